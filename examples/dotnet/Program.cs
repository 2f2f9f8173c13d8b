// Sharpens a blurred, noisy signal.
using Sbhm;

const int N = 200;
double[] truth = [.. Enumerable.Range(0, N).Select(j => Bump(j - 70, 12) + 0.5 * Bump(j - 130, 20))];
double[] blur = [.. Enumerable.Range(0, N * N).Select(entry => Bump(entry / N - entry % N, 10))];
var a = new DenseMatrix(blur, N, N);

double[] y = new double[N];
a.Apply(truth, y);
var random = new Random(0);
y = [.. y.Select(exact => exact + 0.2 * (random.NextDouble() - 0.5))];

Result result = Solver.Solve(a, y, new SolveOptions { Regularizer = new NonNegative() });

double error = Math.Sqrt(result.X.Zip(truth, (x, t) => (x - t) * (x - t)).Sum() / truth.Sum(t => t * t));
Console.WriteLine($"relative error {error:F4} after {result.Epochs:F0} epochs on {Solver.Isa}");

static double Bump(double distance, double width) => Math.Exp(-distance * distance / (width * width));
