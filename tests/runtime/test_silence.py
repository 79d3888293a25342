import sys
import threading

from gpexact.runtime.silence import silenced


def test_only_the_silenced_thread_is_dropped(capsys, no_pending_work):
    before = sys.stdout
    with silenced():
        print("solver")
        caller = threading.Thread(target=print, args=["answer"])
        caller.start()
        caller.join()
    assert sys.stdout is before
    assert capsys.readouterr().out == "answer\n"
