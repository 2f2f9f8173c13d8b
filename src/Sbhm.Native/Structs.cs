namespace Sbhm.Native;

// The other structs of sbhm.h, field for field. C code writes them, which the compiler cannot see.
#pragma warning disable CS0649

internal unsafe struct SbhmSnapshot
{
    public long Size, Column, Steps;
    public double Epochs, ResidualNorm;
    public double* X;
    public long XLength;
}

internal struct SbhmProgress
{
    public long Size, Steps, PlannedSteps, Finished, Total, Phase;
}

internal unsafe struct SbhmOptions
{
    public long Size, Method, Regularizer;
    public double* Lower;
    public long LowerCount;
    public double* Upper;
    public long UpperCount;
    public double Beta;
    public long Height, Width, NonNegative;
    public delegate* unmanaged<void*, double*, double*, long, int> Mirror;
    public long Noise;
    public double NoiseLevel;
    public SbhmArray* NoiseLevels;
    public long Step;
    public double Mu0;
    public double* StepSizes;
    public long StepCount, Sampling;
    public long* Path;
    public long PathCount, Stop;
    public double StopValue, MaxEpochs, MaxSeconds, SkipTau;
    public long BlockRows;
    public long* Boundaries;
    public long BoundaryCount;
    public SbhmArray* X0;
    public double* Quadrature;
    public long QuadratureCount;
    public byte* Mask;
    public long MaskCount, Real;
    public ulong Seed;
    public long Threads;
    public long* History;
    public long HistoryCount;
    public SbhmArray* Truth;
    public delegate* unmanaged<void*, SbhmSnapshot*, int> Callback;
    public delegate* unmanaged<void*, SbhmProgress*, int> Progress;
    public void* UserData;
    public long Outliers, Depth;
    public double Length;
    public long* FreeColumns;
    public long FreeCount;
    public double Smoothing;
    public long* ColumnMethods;
    public long ColumnMethodCount, Counts;
    public SbhmArray* Background;
    public long* NoiseGroups;
    public long NoiseGroupCount, Rings;
}

internal unsafe struct SbhmView
{
    public long Size;
    public double* X;
    public long XLength, Columns, IsComplex;
    public double* Spread;
    public long ReportCount, HistoryCount;
    public long* HistoryColumn, HistorySteps;
    public double* HistoryResidualNorm, HistoryError;
    public long OutlierCount;
    public long* OutlierColumn, OutlierRow;
    public double* Residual;
    public long ResidualLength;
    public double* Samples;
    public long SampleCount, ScoreCount;
    public long* ScoreColumn;
    public double* ScoreTime, ScoreResidualNorm, ScoreDegreesOfFreedom, Score;
}

internal struct SbhmReport
{
    public long Size, StopReason, Steps, BestStep, SkippedSteps;
    public double Epochs, ResidualNorm, NoiseEstimate;
    public long IsAdaptive, Sampling, Blocks, CompressedRows;
    public double StepSize;
    public long Restarts;
    public double Beta;
    public long Cautions;
    public double Length;
    public long Method, ChosenScore;
}
