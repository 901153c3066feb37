"""The program's entry. Python ends a crash with status 1, which here would mean "refuted"."""

import gc
import os
import signal
import sys
import traceback
from contextlib import suppress
from types import FrameType

INTERNAL_ERROR, INTERRUPTED = 4, 130
_YOUNG_OBJECTS = 50_000  # between collections: imports and the compiler make many that last


def _interrupt(number: int, frame: FrameType | None) -> None:
    """Leave at once, for a compilation cannot be stopped; but let a write tidy up first."""
    files = sys.modules.get("tubeproof.files")
    if hasattr(files, "writing") and files is not None and files.writing.locked():
        raise KeyboardInterrupt
    os.write(2, b"Interrupted. No file was changed in part.\n")
    os._exit(INTERRUPTED)


def main() -> None:
    signal.signal(signal.SIGINT, _interrupt)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_YOUNG_OBJECTS)
    try:
        from tubeproof.cli import app

        app(prog_name="tubeproof")
    except SystemExit as ending:
        # Neither work that a time limit left behind nor the interpreter's clean-up is worth the wait.
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError):
                stream.flush()
        os._exit(ending.code if isinstance(ending.code, int) else INTERNAL_ERROR)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        try:
            traceback.print_exc()
            print(
                "Internal error: this is no verdict. Please report it with the lines above.",
                file=sys.stderr,
            )
            if "--json" in sys.argv:
                import json

                print(json.dumps({"error": {"cause": f"internal error: {error!r}"}}))
        finally:
            sys.exit(INTERNAL_ERROR)


if __name__ == "__main__":
    main()
