using System.Runtime.InteropServices;

namespace Sbhm.Native;

/// <summary>
/// The C description of every live operator, in a native list whose head the loader owns. A forked child starts a new
/// engine, which builds the same operators under the same handles from it.
/// </summary>
internal static unsafe class OperatorRegistry
{
    private static readonly Lock Gate = new();
    private static Entry** head;

    public static void Inherit(nint list)
    {
        head = (Entry**)list;
        for (Entry* entry = *head; entry != null; entry = entry->Next)
        {
            Handles.Add(KindOf(entry->Kind).Build(entry + 1), entry->Handle);
        }
    }

    /// <summary>The kind's name lies in the loader's static storage.</summary>
    public static nint Create(nint kindName, void* description)
    {
        var kind = KindOf(kindName);
        var built = kind.Build(description);
        var entry = (Entry*)NativeMemory.Alloc((nuint)(sizeof(Entry) + kind.Copy(description, null)));
        kind.Copy(description, (byte*)(entry + 1));
        lock (Gate)
        {
            *entry = new() { Next = *head, Handle = Handles.Add(built), Kind = kindName };
            *head = entry;
            return entry->Handle;
        }
    }

    public static void Free(nint handle)
    {
        Handles.Free<Operator>(handle, "a");
        lock (Gate)
        {
            for (Entry** link = head; *link != null; link = &(*link)->Next)
            {
                Entry* entry = *link;
                if (entry->Handle == handle)
                {
                    *link = entry->Next;
                    NativeMemory.Free(entry);
                    return;
                }
            }
        }
    }

    private static OperatorKind KindOf(nint name) => OperatorKinds.Named(Marshal.PtrToStringUTF8(name)!);

    /// <summary>The description follows it.</summary>
    private struct Entry
    {
        public Entry* Next;
        public nint Handle, Kind;
    }
}

internal abstract unsafe class OperatorKind
{
    public abstract Operator Build(void* description);

    /// <summary>Writes the description and its arrays, and returns the bytes. A null target only counts.</summary>
    public abstract long Copy(void* description, byte* target);
}

internal sealed unsafe class OperatorKind<T>(string kind) : OperatorKind where T : unmanaged, IOperatorDescription
{
    public override Operator Build(void* description) => Pointers.ReadStruct((T*)description, T.Name).Build(kind);

    public override long Copy(void* description, byte* target)
    {
        T copy = Pointers.ReadStruct((T*)description, T.Name);
        var copier = new ArrayCopier(target, sizeof(T));
        copy.CopyArrays(ref copier);
        if (target != null)
        {
            *(T*)target = copy;
            *(long*)target = sizeof(T);
        }

        return copier.Bytes;
    }
}

/// <summary>Lays arrays one after another, from so many bytes into the target.</summary>
internal unsafe struct ArrayCopier(byte* target, long bytes)
{
    public readonly long Bytes => bytes;

    public T* Copy<T>(T* source, long count) where T : unmanaged
    {
        if (source == null)
        {
            return null;
        }

        var place = (T*)(target + bytes);
        bytes += count * sizeof(T);
        if (target != null)
        {
            NativeMemory.Copy(source, place, (nuint)(count * sizeof(T)));
        }

        return place;
    }
}
