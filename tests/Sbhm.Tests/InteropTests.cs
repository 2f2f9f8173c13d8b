using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Storage;
using static Sbhm.Tests.Fixtures;

namespace Sbhm.Tests;

public class InteropTests
{
    /// <summary>The snippet of docs/dotnet.md.</summary>
    [Fact]
    public async Task MathNetsMatricesAreTakenAsTheyAre()
    {
        Matrix<double> matrix = Matrix<double>.Build.Random(40, 10, seed: 1);
        Vector<double> data = matrix * Vector<double>.Build.Dense(10, 1);
        var dense = DenseMatrix.FromColumnMajor(matrix.AsColumnMajorArray(), matrix.RowCount, matrix.ColumnCount);
        var sparse =
            SparseMatrix.FromTriplets(matrix.EnumerateIndexed(Zeros.AllowSkip), matrix.RowCount, matrix.ColumnCount);
        Result found = await Solver.SolveAsync(dense, data.AsArray());
        Vector<double> x = Vector<double>.Build.Dense(found.X);

        AssertClose(Enumerable.Repeat(1.0, 10), x);
        AssertClose(x, Solver.Solve(sparse, data.AsArray()).X);
        var turned =
            (SparseCompressedRowMatrixStorage<double>)Matrix<double>.Build.SparseOfMatrix(matrix.Transpose()).Storage;
        var byColumns = SparseMatrix.FromCsc(turned.Values, turned.ColumnIndices, turned.RowPointers, 40);
        AssertClose(x, Solver.Solve(byColumns, data.AsArray(), new() { Regularizer = new TotalVariation(10) }).X, 1e-6);
    }

    [Fact]
    public async Task AnAsynchronousSolveCanBeCancelled()
    {
        var (rows, y) = RandomSystem(9, 5);
        using var soon = new CancellationTokenSource(30);
        var task = Solver.SolveAsync(Dense(rows), y, new() { Step = new RowStep(0.5), Stop = new Steps(1L << 50) },
            null, soon.Token);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => task);
        Assert.True(task.IsCanceled);
    }

    [Theory]
    [InlineData("0::/job/step", "job/memory.max=4000000", "job/step/memory.max=max", "cpu.max=150000 100000")]
    [InlineData("0::/job", "job/memory.max=5000000", "job/memory.high=4000000", "cpu.max=2 1")]
    [InlineData("4:memory:/job\n2:cpu:/", "memory/job/memory.limit_in_bytes=4000000", "cpu/cpu.cfs_quota_us=20",
        "cpu/cpu.cfs_period_us=10")]
    public void AContainerHasAllOfItsLimits(string groups, params string[] limits)
    {
        string root = Directory.CreateTempSubdirectory().FullName;
        string[] files = ["proc/meminfo=MemTotal: 9000 kB", $"proc/self/cgroup={groups}",
            .. limits.Select(file => "sys/fs/cgroup/" + file)];
        foreach (string[] file in files.Select(file => file.Split('=')))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.Join(root, file[0]))!);
            File.WriteAllText(Path.Join(root, file[0]), file[1] + "\n");
        }

        Assert.Equal((4_000_000, 2), Machine.Limits(root, now: 0));
        File.WriteAllText(Path.Join(root, "proc/meminfo"), "MemTotal: 1000 kB\n");
        Assert.Equal((1_024_000, 2), Machine.Limits(root, now: 2000));
        Directory.Delete(root, recursive: true);
    }
}
