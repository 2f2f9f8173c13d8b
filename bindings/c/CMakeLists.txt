# Builds the loader and, through `dotnet publish`, one engine per instruction set. Every platform uses this file.
cmake_minimum_required(VERSION 3.20)
get_filename_component(ROOT "${CMAKE_CURRENT_SOURCE_DIR}/../.." ABSOLUTE)
file(STRINGS "${ROOT}/VERSION" VERSION)
set(CMAKE_OSX_DEPLOYMENT_TARGET 12.0 CACHE STRING "The oldest macOS to run on")
project(sbhm VERSION ${VERSION} LANGUAGES C)
set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "Where the library goes, under the prefix")
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

include(packaging/target.cmake)
if(ARCHITECTURE STREQUAL arm64)
  set(ALL_LEVELS baseline)
else()
  set(ALL_LEVELS avx512 avx2 baseline)
endif()
set(SBHM_LEVELS ${ALL_LEVELS} CACHE STRING "The engines to build")
set(FLAGS_avx512 -p:IlcInstructionSet=x86-64-v4)
set(FLAGS_avx2 -p:IlcInstructionSet=x86-64-v3)

# The header is the one list of functions, structs and constants: the loader and the Python package both read it.
include(packaging/forwarding.cmake)
configure_file(include/sbhm.h lib/sbhm.h COPYONLY)
write_forwarding(${CMAKE_CURRENT_SOURCE_DIR}/include/sbhm.h ${CMAKE_BINARY_DIR}/functions.def)

add_library(sbhm SHARED src/loader.c src/cpu.c)
target_include_directories(sbhm PRIVATE ${CMAKE_BINARY_DIR})
target_include_directories(sbhm PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_definitions(sbhm PRIVATE SBHM_BUILD SBHM_VERSION="${VERSION}")
set_target_properties(sbhm PROPERTIES
  C_STANDARD 11 C_VISIBILITY_PRESET hidden VERSION ${VERSION} SOVERSION 1
  LIBRARY_OUTPUT_DIRECTORY $<1:${CMAKE_BINARY_DIR}/lib> RUNTIME_OUTPUT_DIRECTORY $<1:${CMAKE_BINARY_DIR}/lib>)

if(WIN32)
  set(SYSTEM win)
  set(ENGINE_PARENT ${CMAKE_INSTALL_BINDIR})
  target_sources(sbhm PRIVATE src/windows.c)
  if(MINGW)
    # The Python package looks for sbhm.dll, and the user's machine has no libgcc.
    set_target_properties(sbhm PROPERTIES PREFIX "")
    target_link_options(sbhm PRIVATE -static)
  endif()
  target_compile_definitions(sbhm PRIVATE _CRT_SECURE_NO_WARNINGS)
else()
  set(SYSTEM linux)
  set(ENGINE_PARENT ${CMAKE_INSTALL_LIBDIR})
  find_package(Threads REQUIRED)
  target_sources(sbhm PRIVATE src/posix.c)
  target_link_libraries(sbhm PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
  if(APPLE)
    set(SYSTEM osx)
  else()
    # The engine cannot be unloaded, and it calls back into the loader.
    target_link_options(sbhm PRIVATE -Wl,-z,nodelete)
    # Linked against these, the binaries also run on distributions that are older than this one.
    set(STUBS ${CMAKE_BINARY_DIR}/glibc-stubs)
    find_package(Python3 REQUIRED COMPONENTS Interpreter)
    execute_process(COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/packaging/glibc_stubs.py
      ${CMAKE_C_COMPILER} ${CMAKE_READELF} ${STUBS} COMMAND_ERROR_IS_FATAL ANY)
    target_link_options(sbhm PRIVATE -L${STUBS})
    set(STUB_FLAGS -p:GlibcStubs=${STUBS})
  endif()
endif()
if(NOT MSVC)
  target_compile_options(sbhm PRIVATE -Wall -Wextra -Wpedantic -Wconversion)
endif()
if(CMAKE_CROSSCOMPILING AND SYSTEM STREQUAL linux)
  set(CROSS_FLAGS -p:LinkerFlavor=lld -p:ObjCopyName=${CMAKE_OBJCOPY})
endif()

file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS "${ROOT}/src/*.cs" "${ROOT}/src/*proj" "${ROOT}/src/*.props")
set(ENGINE_DIRECTORY ${CMAKE_BINARY_DIR}/lib/sbhm-${VERSION})
foreach(level ${SBHM_LEVELS})
  set(work ${CMAKE_BINARY_DIR}/${level})
  set(engine ${ENGINE_DIRECTORY}/engine-${level}${CMAKE_SHARED_LIBRARY_SUFFIX})
  add_custom_command(OUTPUT ${engine}
    COMMAND dotnet publish "${ROOT}/src/Sbhm.Native" --nologo --verbosity quiet --disable-build-servers
      -r ${SYSTEM}-${ARCHITECTURE} --artifacts-path ${work} -o ${work}/out
      -p:RunAnalyzers=false ${FLAGS_${level}} ${CROSS_FLAGS} ${STUB_FLAGS}
    COMMAND ${CMAKE_COMMAND} -E make_directory ${ENGINE_DIRECTORY}
    COMMAND ${CMAKE_COMMAND} -E rm -f ${engine}
    COMMAND ${CMAKE_COMMAND} -E copy ${work}/out/Sbhm.Native${CMAKE_SHARED_LIBRARY_SUFFIX} ${engine}
    COMMAND ${CMAKE_COMMAND} -E copy_directory ${work}/out/notices ${CMAKE_BINARY_DIR}/notices
    DEPENDS ${SOURCES} "${ROOT}/Directory.Build.props"
    COMMENT "Compiling the ${level} engine" VERBATIM)
  list(APPEND ENGINES ${engine})
endforeach()
add_custom_target(engines ALL DEPENDS ${ENGINES})

# Any full path serves as the stand-in for the prefix.
file(RELATIVE_PATH PREFIX_FROM_PKGCONFIG "${CMAKE_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR}/pkgconfig" "${CMAKE_BINARY_DIR}")
configure_file(packaging/sbhm.pc.in sbhm.pc @ONLY)
write_basic_package_version_file(sbhmConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS sbhm EXPORT sbhm)
install(PROGRAMS ${ENGINES} DESTINATION ${ENGINE_PARENT}/sbhm-${VERSION})
install(DIRECTORY include/ TYPE INCLUDE)
install(EXPORT sbhm NAMESPACE sbhm:: FILE sbhmConfig.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/sbhm)
install(FILES ${CMAKE_BINARY_DIR}/sbhmConfigVersion.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/sbhm)
install(FILES ${CMAKE_BINARY_DIR}/sbhm.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES "${ROOT}/LICENSE" TYPE DOC)
install(DIRECTORY ${CMAKE_BINARY_DIR}/notices/ TYPE DOC OPTIONAL)
