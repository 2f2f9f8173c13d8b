using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Sbhm.Native;

namespace Sbhm.Tests;

public partial class LayoutTests
{
    [Fact]
    public void TheStructsMatchThePinThatTheHeaderAndCtypesMatch()
    {
        var lines =
            from type in typeof(SbhmOptions).Assembly.GetTypes()
            where type.IsValueType && type.Name.StartsWith("Sbhm", StringComparison.Ordinal)
            from line in type.GetFields().Select(field => $"{Snake(field.Name)} {Marshal.OffsetOf(type, field.Name)}")
                .Append($"sizeof {Marshal.SizeOf(type)}")
            select $"{Snake(type.Name)} {line}";

        Assert.Equal(File.ReadAllLines("layout.txt").Order(), lines.Order());
    }

    private static string Snake(string name) => InnerCapital().Replace(name, "_$0").ToLowerInvariant();

    [GeneratedRegex("(?<!^)[A-Z]")]
    private static partial Regex InnerCapital();
}
