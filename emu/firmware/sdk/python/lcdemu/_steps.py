"""Makes firmware code take virtual time. Each executed line is a step, which native/python.c counts.

The steps are added to the clock in batches. A batch ends with the step that reaches the next event, or at
an SDK call, so the result is that of advancing the clock at every step.
"""
from __future__ import annotations

import gc
import sys
from types import FrameType

from lcdemu import _frames, _idle, _runtime
from lcdemu._library import consume_steps, install_tracer, lib, record_call_stack

MAX_BATCH_STEPS = 1000
# A loop is probed after this many steps without an output. The count doubles after each failed probe.
MIN_PROBE_INTERVAL, MAX_PROBE_INTERVAL = 100, 100_000
MIN_SKIPPED_STEPS = 2000  # fewer steps run faster than a probe
MAX_SKIP_NS = 3600 * 10**9
COLLECTION_INTERVAL = 20_000  # in steps
FULL_COLLECTION_RATIO = 50


class Tracer:
    """The trace function of native/python.c calls end_batch(), fail_recursion() and trace_opcodes()."""

    def __init__(self, board: _runtime.State) -> None:
        self._board = board
        self._probe: _idle.Probe | None = None
        self._probe_interval = MIN_PROBE_INTERVAL
        self._reaches_event = False
        self._collection_count = 0

    def __call__(self, frame: FrameType, event: str, argument: object) -> None:
        """Restores the C trace function after sys.settrace(sys.gettrace())."""
        install_tracer(self)

    def trace_opcodes(self, frame: FrameType) -> None:
        frame.f_trace_opcodes = True

    def fail_recursion(self, frame: FrameType) -> None:
        """Fails the run near the recursion limit, at which the trace function could not call Python code."""
        if self._board.on_error:
            record_call_stack()
            self._board.on_error(RecursionError("maximum recursion depth exceeded"))

    def close_probe(self) -> None:
        if self._probe:
            self._probe.close()
        self._probe = None

    def _skip_idle_loop(self, frame: FrameType, now_ns: int, event_ns: int) -> None:
        board = self._board
        if not self._probe:
            if event_ns - now_ns < MIN_SKIPPED_STEPS * board.step_ns or sys.getprofile():
                return
            self._probe, board.is_idle = _idle.Probe(event_ns), True
        self._probe.has_failed |= not board.is_idle
        period_ns = self._probe.observe_step(frame, now_ns)
        if period_ns:
            self.close_probe()
            self._probe_interval = MIN_PROBE_INTERVAL
            _runtime.advance_clock(max(0, min(event_ns - now_ns - 1, MAX_SKIP_NS)) // period_ns * period_ns)
        elif self._probe.has_failed:
            self.close_probe()
            self._probe_interval = min(2 * self._probe_interval, MAX_PROBE_INTERVAL)
            board.idle_step_count = 0

    def _collect_garbage(self) -> None:
        """Replaces automatic collection, whose moment depends on what the imports have allocated."""
        self._collection_count += 1
        _runtime.call_traced(gc.collect, 1 if self._collection_count % FULL_COLLECTION_RATIO else 2)

    def end_batch(self, frame: FrameType) -> None:
        board = self._board
        if board is not _runtime.current_state:
            return
        if self._reaches_event:
            record_call_stack()
        consume_steps()
        if board.pending_error:
            _runtime.raise_pending_error(board)
        if board.on_error and board.step_count // COLLECTION_INTERVAL > self._collection_count:
            self._collect_garbage()
        scheduler = board.scheduler
        if len(scheduler.threads) > 1 and scheduler.preempt_thread():
            board.is_idle = False
        now_ns, event_ns = lib.lcdemu_pc_get_time_ns(), scheduler.get_next_event_ns()
        if self._probe or board.idle_step_count >= self._probe_interval:
            self._skip_idle_loop(frame, now_ns, event_ns)
            now_ns = lib.lcdemu_pc_get_time_ns()
        event_step_count = max(1, -((now_ns - event_ns) // board.step_ns))
        limit = 1 if self._probe else MAX_BATCH_STEPS
        board.batch_size = board.remaining_steps = min(event_step_count, limit)
        self._reaches_event = event_step_count <= limit


def start_tracing(board: _runtime.State, current_frame: FrameType | None = None) -> Tracer:
    """Counts the steps of this thread. `current_frame` is firmware code that is already running."""
    tracer = Tracer(board)
    if current_frame and _frames.get_code_flags(current_frame, 0) & _frames.HAS_SELF_JUMP:
        tracer.trace_opcodes(current_frame)
    install_tracer(tracer)
    return tracer
