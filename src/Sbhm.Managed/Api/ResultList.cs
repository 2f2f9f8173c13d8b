using System.Collections.ObjectModel;

namespace Sbhm.Engine.Api;

/// <summary>The results of many columns, which print as one summary.</summary>
internal sealed class ResultList(Result[] results, Overview overview) : ReadOnlyCollection<Result>(results)
{
    public override string ToString() =>
        new Summary(overview, Array.ConvertAll(results, each => each.Report)).ToString();
}
