using System.Text;

namespace Sbhm.Native;

internal enum Status
{
    Ok = 0,
    Argument = 1,
    Handle = 2,
    Busy = 3,
    Memory = 4,
    Callback = 5,
    Cancelled = 6,
    Internal = 8,
}

internal sealed class StatusException(Status status, string message) : Exception(message)
{
    public Status Status => status;
}

/// <summary>Turns exceptions into a status and a message, so that none crosses an export.</summary>
internal static unsafe class Errors
{
    /// <summary>The loader's function that stores this thread's message.</summary>
    public static delegate* unmanaged<byte*, void> SetMessage { get; set; }

    /// <summary>Allocates nothing, because it also reports that memory has run out.</summary>
    public static Status Report(Exception error)
    {
        var (status, message) = error switch
        {
            StatusException known => (known.Status, known.Message),
            ArgumentException => (Status.Argument, error.Message),
            OperationCanceledException => (Status.Cancelled, "the call was cancelled"),
            InsufficientMemoryException => (Status.Memory, error.Message),
            OutOfMemoryException => (Status.Memory, "memory: an allocation failed"),
            _ => (Status.Internal, error.Message),
        };
        const int LongestMessage = 300;
        byte* text = stackalloc byte[3 * LongestMessage + 1];
        text[Encoding.UTF8.GetBytes(
            message.AsSpan(0, Math.Min(message.Length, LongestMessage)), new(text, 3 * LongestMessage))] = 0;
        SetMessage(text);
        return status;
    }

    public static void CheckCallback(int code, string name)
    {
        if (code != 0)
        {
            throw new StatusException(Status.Callback, $"{name}: returned {code}");
        }
    }
}
