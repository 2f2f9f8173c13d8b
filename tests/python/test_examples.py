"""The Python examples, the figures and the docs' snippets. test_install.py runs the other languages' examples."""

import re
import subprocess
import sys

import h5py
import numpy as np
import pytest
from scipy.optimize import nnls
from image_folder import numbered_images, read_stack
from PIL import Image
from skimage.io import imsave
from support import ROOT, SCAN_LENGTHS, run, write_scan
from text_table import read_table

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def example(tmp_path):
    """Runs an example, and gives the numbers that follow each label in its output."""

    def numbers_of(name, *arguments):
        picture = tmp_path / "picture.png"
        output = run(
            sys.executable, "-W", "error::UserWarning", ROOT / "examples/python" / name, *arguments, "--output", picture
        )
        assert picture.stat().st_size > 5000
        return lambda label: np.array(re.search(rf"{label}:? ([\d. ]+)", output)[1].split(), float)

    return numbers_of


def test_example_1(example):
    printed = example("example_1.py")
    assert printed("settings: relative error") < 0.06 and printed("mode: relative error") < 0.04


def test_the_nmr_decay_agrees_with_nnls(example, data):
    path = data / "nmr-t2" / "data.csv"
    times, decay = np.loadtxt(path, delimiter=",").T
    t2 = np.geomspace(times[0], 3 * times[-1], 100)
    A = np.exp(-times[:, None] / t2)
    # The instrument's first echo is far too low, and is set aside.
    x, residual_norm = nnls(A[1:], decay[1:])[0], nnls(A, decay)[1]

    printed = example("nmr_t2.py", path)

    assert printed("rms residual") == pytest.approx(residual_norm / len(decay) ** 0.5, rel=0.02)
    assert printed("T2 in ms") == pytest.approx(np.exp(np.average(np.log(t2), weights=x)) / 1000, rel=0.1)


@pytest.mark.parametrize(
    "separator, mark, encoding", [(",", ".", "utf-8-sig"), (";", ",", "cp1252"), ("\t", ",", "utf-16")]
)
def test_a_decay_is_read_as_spreadsheets_save_it(example, tmp_path, separator, mark, encoding):
    times = 200.0 * np.arange(1, 501)
    decay = np.exp(-times / 10_000) + 0.002 * np.random.default_rng(0).standard_normal(500)
    lines = [f"{time}{separator}{amplitude}{separator}" for time, amplitude in zip(times, decay)]
    lines = ["Sample 7, 2026", f"time (µs){separator}amplitude", *(line.replace(".", mark) for line in lines)]
    (tmp_path / "decay.csv").write_text("\r\n".join([*lines, " ", separator]), encoding)
    assert example("nmr_t2.py", tmp_path / "decay.csv")("T2 in ms") == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("68,n/a\n136,2.9\n204,2.8\n", "line 1"),
        ('"980",2.9\n"1,020",2.8\n', "thousands"),
        ("980;2,9\n1.020;2,8\n", "thousands"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, text, cause):
    (tmp_path / "decay.csv").write_text(text)
    command = [sys.executable, ROOT / "examples/python/nmr_t2.py", "decay.csv"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 2 and cause in done.stderr


@pytest.mark.parametrize(
    "first, cause",
    [
        *(
            (row, "line 2 is not 2 finite")
            for row in ("NaN,3.1", "#N/A,3.1", "34,#N/A", ",3.1", "34,", "nan,nan\nnan,2")
        ),
        ("1,2", "line 2 may be data or only number the columns"),
    ],
)
def test_a_doubtful_first_row_is_not_passed_over(tmp_path, first, cause):
    (tmp_path / "table").write_text(f"time,amplitude\n{first}\n68,2.9\n136,2.8\n")
    with pytest.raises(ValueError, match=cause):
        read_table(tmp_path / "table", 2)


def test_remarks_are_named_and_fortrans_numbers_are_read(tmp_path):
    (tmp_path / "table").write_text("time,amplitude,remark\n68,2.9,ok\n136,2.8,too low\n")
    with pytest.raises(ValueError, match="column 3 holds no numbers"):
        read_table(tmp_path / "table", 2)
    (tmp_path / "table").write_text(" 1.0D-3  2.5d+1 # first\n 2.0D-3  2.0D+1\n")
    assert read_table(tmp_path / "table", 2).tolist() == [[0.001, 25], [0.002, 20]]


@pytest.mark.parametrize("name", ["scan_50kV_{}.tif", "P{:04}.PNG"])
def test_a_folder_of_images_becomes_a_volume_per_millimetre(example, tmp_path, name):
    write_scan(tmp_path / "scan", name)
    (tmp_path / "scan" / "log.txt").touch()
    assert example("ct_cone.py", tmp_path / "scan", *SCAN_LENGTHS)("axis at column") == pytest.approx(17.4, abs=0.1)
    with Image.open(tmp_path / "picture.tif") as volume:
        volume.seek(volume.n_frames // 2)
        assert np.median(np.asarray(volume)[12:20, 12:20]) == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize(
    "name, image, cause",
    [
        ("preview.png", Image.new("L", (32, 24)), "preview.png: not named like the other images"),
        ("scan_50kV_200.tif", Image.new("I;16", (32, 20)), "scan_50kV_200.tif: has 32 × 20 pixels"),
        ("scan_50kV_200.tif", Image.new("RGB", (32, 24), "red"), "scan_50kV_200.tif: is in colour"),
        ("scan_50kV_03.tif", Image.new("I;16", (32, 24)), "which no two of them share"),
    ],
)
def test_a_stray_image_is_named(tmp_path, name, image, cause):
    write_scan(tmp_path / "scan")
    image.save(tmp_path / "scan" / name)
    with pytest.raises(ValueError, match=cause):
        read_stack(list(numbered_images(tmp_path / "scan").values()))


def test_deep_colour_is_not_cut_to_eight_bits(tmp_path):
    imsave(tmp_path / "view.tif", np.full((5, 6, 3), 300, np.uint16), check_contrast=False)
    with pytest.raises(ValueError, match="view.tif: has several channels of 16 bits"):
        read_stack([tmp_path / "view.tif"])


def test_the_molar_has_its_axis_and_is_fitted(example, data):
    printed = example(
        "ct_cone.py",
        data / "ct-cone-molar",
        *"--source 400 --detector 90 --pixel 1 --step 0.2 --flat 234 --bin 2".split(),
    )
    assert printed("axis at column") == pytest.approx(37.3, abs=0.2) and printed("relative residual") < 0.04


def test_the_impedance_spectrum_is_fitted_in_si_units(example, data):
    printed = example("impedance.py", data / "impedance" / "exampleData.csv")
    assert printed("relative residual") <= 0.005
    assert printed("in ohms") == pytest.approx(0.0152, rel=0.05) and printed("henries") == pytest.approx(164, rel=0.05)


def test_the_sandstone_is_fitted_as_well_as_by_its_fields_own_method(example, data):
    assert example("nmr_t1t2.py", data / "nmr-t1t2" / "T1IRT2.dat")("rms residual") <= 37


def test_the_photograph_is_deblurred(example):
    printed = example("deblur.py")
    assert printed("the deblurred image") < 0.5 * printed("the blurred image")


def test_the_tooth_agrees_with_back_projection_and_tv_beats_it_on_few_views(example, data):
    printed = example("ct_tooth.py", data / "ct-tooth" / "tooth.h5")
    assert printed("axis at column") == pytest.approx(296, abs=0.5)
    assert printed("correlation with back-projection") >= 0.95
    assert printed("over that of back-projection") <= 0.5


def test_the_cell_predicts_its_other_views_better_than_back_projection_does(example, data):
    printed = example("ct_cell.py", data / "ct-cell")
    assert printed("views, Sbhm with TV") < 0.8 * printed("views, back-projection")


def test_bounds_find_the_holes_in_a_disc_seen_over_sixty_degrees(example, data):
    scan, truth = (data / "ct-fan" / f"htc2022_ta_{name}" for name in ("sparse_example.mat", "full_recon_fbp_seg.png"))
    assert example("ct_fan.py", scan, "--truth", truth)("Matthews correlation") >= 0.86


def test_the_particle_images_fit_nearly_as_well_as_those_of_nnls(example, data):
    def stacked(name):
        with h5py.File(data / "mpi-complex" / f"{name}.mat") as file:
            return np.vstack([file[name][part].T.reshape(40, -1) for part in ("real", "imag")])

    least = [nnls(stacked("S"), y)[1] / np.linalg.norm(y) for y in (stacked(f"b{k}").ravel() for k in (1, 2, 3))]
    assert (example("mpi_complex.py", data / "mpi-complex")("relative residuals") <= 1.5 * np.array(least)).all()


@pytest.mark.parametrize(
    "name", ["nmr_t2.py", "nmr_t1t2.py", "ct_tooth.py", "ct_cell.py", "ct_fan.py", "mpi_complex.py", "impedance.py"]
)
def test_a_wrong_file_gets_a_message_that_names_it(name, tmp_path):
    (tmp_path / "wrong").write_text("1,2\nthree\n")
    done = subprocess.run(
        [sys.executable, ROOT / "examples/python" / name, tmp_path / "wrong"], capture_output=True, text=True
    )
    assert done.returncode == 2 and f"error: {tmp_path / 'wrong'}: " in done.stderr


def test_the_four_figures_are_drawn(tmp_path):
    run(sys.executable, ROOT / "bench" / "figures.py", tmp_path, "--runs", 2, "--steps", 300)
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"figure-{number}.png" for number in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda page: page.name
)
def test_the_python_snippets_of_a_page_run(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.S)))
    assert run(sys.executable, "-W", "error::UserWarning", "page.py", cwd=tmp_path, MPLBACKEND="agg")


@pytest.mark.parametrize("language", ["c", "cpp"])
def test_the_c_snippets_run(compile_c, tmp_path, language):
    (snippet,) = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / "c.md").read_text(), re.S)
    (tmp_path / f"page.{language}").write_text(snippet)
    assert run(compile_c(tmp_path / f"page.{language}")) == "1 2\n"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_math_net_snippet_is_the_one_that_is_compiled_and_tested():
    (snippet,) = re.findall(r"```cs\n(.*?)```", (ROOT / "docs" / "dotnet.md").read_text(), re.S)
    assert " ".join(snippet.split()) in " ".join((ROOT / "tests/Sbhm.Tests/InteropTests.cs").read_text().split())
