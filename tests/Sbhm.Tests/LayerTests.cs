using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;

namespace Sbhm.Tests;

/// <summary>The layers of docs/architecture.md.</summary>
public partial class LayerTests
{
    // From the top. A room may use itself and those on later lines, so no circle can form.
    private static readonly string[][] Layers =
    [
        ["Api"],
        ["Runs"],
        ["Automatic"],
        ["Method"],
        ["Regularizers", "Steps", "Sampling", "Stopping"],
        ["Operators"],
        ["Algebra"],
        ["Data"],
        ["Kernels"],
        ["Simd", "Hosting"],
    ];

    private static readonly string[] RoomsWithPointers =
        [
        "Kernels", "Kernels.Views", "Simd", "Hosting", "Operators.Readers", "Operators.Matrices",
            "Operators.Structured",
        "Operators.Tomography",
    ];

    private static readonly (string Room, string Text)[] Sources = ReadSources();

    private static readonly Dictionary<string, string> RoomsOfPublicTypes = (
        from source in Sources
        from declaration in PublicType().Matches(source.Text)
        select (declaration.Groups[1].Value, source.Room)).ToDictionary();

    [Fact]
    public void NoRoomUsesOneAboveOrBesideIt()
    {
        var engine = new ArchLoader().LoadAssemblies(typeof(Solver).Assembly).Build();
        var uses = (
            from type in engine.Types
            from dependency in type.Dependencies
            from target in dependency.TargetGenericArguments.Select(argument => argument.Type).Append(dependency.Target)
            where RoomOf(type) is not null && RoomOf(target) is not null && RoomOf(type) != RoomOf(target)
            select (type, target)).ToList();

        Assert.Empty(
            from use in uses
            where LayerOf(use.type) >= LayerOf(use.target)
            select $"{use.type.FullName} uses {use.target.FullName}");
        Assert.Equal(Layers.Length - 1, uses.Select(use => LayerOf(use.type)).Distinct().Count());
    }

    [Fact]
    public void InternalTypesHaveTheirFoldersNamespaceAndPublicOnesTheRoot()
    {
        Assert.All(typeof(Solver).Assembly.GetExportedTypes(), type => Assert.Equal("Sbhm", type.Namespace));
        Assert.All(Sources, source =>
        {
            bool isPublic = PublicType().IsMatch(source.Text);
            Assert.Contains(isPublic ? "namespace Sbhm;" : $"namespace Sbhm.Engine.{source.Room};", source.Text);
            Assert.False(isPublic && source.Text.Contains("\ninternal ", StringComparison.Ordinal));
        });
    }

    [Fact]
    public void PointersStayBelow() => Assert.Empty(
        Sources.Where(source => UnsafeCode().IsMatch(source.Text)).Select(source => source.Room)
            .Except(RoomsWithPointers));

    private static int LayerOf(IType type) =>
        Array.FindIndex(Layers, layer => layer.Contains(RoomOf(type))) is >= 0 and int found
            ? found
            : throw new InvalidOperationException($"{type.FullName} is in no layer");

    private static string? RoomOf(IType type) => type.FullName.Split('.', '+', '/', '`', '&', '[') switch
    {
        _ when type.IsGenericParameter => null,
        ["Sbhm", "Engine", var room, ..] => room,
        ["Sbhm", var name, ..] => RoomsOfPublicTypes[name].Split('.')[0],
        _ => null,
    };

    private static (string Room, string Text)[] ReadSources([CallerFilePath] string thisFile = "")
    {
        string root = Path.GetFullPath("../../../src/Sbhm.Managed", thisFile);
        return
        [
            .. from path in Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories)
               let folder = Path.GetRelativePath(root, Path.GetDirectoryName(path)!)
               select (folder.Replace(Path.DirectorySeparatorChar, '.'), File.ReadAllText(path)),
        ];
    }

    [GeneratedRegex(@"^public (?:[a-z]+ )+([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex PublicType();

    [GeneratedRegex(@"\bunsafe\b|\bUnsafe\.")]
    private static partial Regex UnsafeCode();
}
