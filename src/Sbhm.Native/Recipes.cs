using System.Runtime.InteropServices;

namespace Sbhm.Native;

internal enum OperatorKind
{
    Dense,
    Sparse,
    ParallelBeam,
    FanBeam,
    MatrixFree,
}

/// <summary>
/// The C description of every live operator, in a native list whose head the loader owns. A forked child starts a new
/// engine, which builds the same operators under the same handles from it.
/// </summary>
internal static unsafe class Recipes
{
    private static readonly Lock Gate = new();
    private static Recipe** head;

    public static void Inherit(nint list)
    {
        head = (Recipe**)list;
        for (Recipe* recipe = *head; recipe != null; recipe = recipe->Next)
        {
            Handles.Add(Build(recipe->Kind, recipe + 1), recipe->Handle);
        }
    }

    public static nint Create(OperatorKind kind, void* description)
    {
        var built = Build(kind, description);
        Recipe* recipe = Copy(kind, description);
        lock (Gate)
        {
            (recipe->Kind, recipe->Handle) = (kind, Handles.Add(built));
            recipe->Next = *head;
            *head = recipe;
            return recipe->Handle;
        }
    }

    public static void Free(nint handle)
    {
        Handles.Free<Operator>(handle, "a");
        lock (Gate)
        {
            for (Recipe** link = head; *link != null; link = &(*link)->Next)
            {
                Recipe* recipe = *link;
                if (recipe->Handle == handle)
                {
                    *link = recipe->Next;
                    NativeMemory.Free(recipe);
                    return;
                }
            }
        }
    }

    private static Operator Build(OperatorKind kind, void* description) => kind switch
    {
        OperatorKind.Dense => OperatorReader.Dense((SbhmArray*)description),
        OperatorKind.Sparse => OperatorReader.Sparse((SbhmCsr*)description),
        OperatorKind.MatrixFree => OperatorReader.MatrixFree((SbhmMatrixFree*)description),
        _ => OperatorReader.Scan((SbhmScan*)description, kind == OperatorKind.FanBeam),
    };

    /// <summary>The struct follows the recipe, and the arrays that are not borrowed follow the struct.</summary>
    private static Recipe* Copy(OperatorKind kind, void* description)
    {
        bool isScan = kind is OperatorKind.ParallelBeam or OperatorKind.FanBeam,
            isMatrixFree = kind == OperatorKind.MatrixFree;
        long size = *(long*)description;
        long count = isScan ? ((SbhmScan*)description)->AngleCount : isMatrixFree
            ? ((SbhmMatrixFree*)description)->BlockCount : 0;
        var recipe = (Recipe*)NativeMemory.Alloc((nuint)(sizeof(Recipe) + size + 8 * (count + 1)));
        NativeMemory.Copy(description, recipe + 1, (nuint)size);
        long* array = (long*)((byte*)(recipe + 1) + size);
        if (isScan)
        {
            var scan = (SbhmScan*)(recipe + 1);
            scan->Angles = Moved(scan->Angles, (double*)array, count);
            scan->Center = scan->Center == null ? null : Moved(scan->Center, (double*)array + count, 1);
        }
        else if (isMatrixFree)
        {
            var products = (SbhmMatrixFree*)(recipe + 1);
            products->BlockRows = Moved(products->BlockRows, array, count);
        }

        return recipe;
    }

    private static T* Moved<T>(T* source, T* target, long count) where T : unmanaged
    {
        NativeMemory.Copy(source, target, (nuint)(count * sizeof(T)));
        return target;
    }

    private struct Recipe
    {
        public Recipe* Next;
        public nint Handle;
        public OperatorKind Kind;
    }
}
