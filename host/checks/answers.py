"""Which measurement answers which of the cart's questions."""

import math
from collections.abc import Callable

from host.checks import (
    background,
    cts,
    gas_in_cell,
    proof,
    response,
    run,
    spike,
    spike_extras,
    standards,
    validation,
)
from host.checks.question import Measured, QuestionContext
from host.errors import InputError
from host.job.events import AnswerEvent
from host.job.history import Job
from host.job.model import Question
from host.job.spectra import JobSpectra
from host.qa.figure import MissingError

_UNBOUNDED = 1e6  # Stands for infinity, which JSON cannot carry. It exceeds any upper limit.

MEASURES: dict[str, Callable[[QuestionContext], Measured]] = {
    "gas": gas_in_cell.latest_gas,
    "background": background.background,
    "noise": background.zero_line_noise,
    "cts.pre": cts.cts_stability,
    "path-length": cts.path_length,
    "resolution": cts.resolution,
    "cts.post": cts.cts_agreement,
    "linearity": cts.linearity,
    "response-time": response.response_time,
    "spike.steady": response.steady_time,
    "spike.response": response.response_wait,
    "spike.ratio": spike.ratio_by_tracer,
    "spike.tracer": spike.tracer_against_flow,
    "spike.samples": spike.spiked_count,
    "spike.duplicates": spike.duplicates,
    "spike.recovery": spike.recovery,
    "spike.added": proof.added_recovery,
    "spike.direct-pair": spike_extras.direct_pair,
    "spike.residue": spike_extras.residue,
    "validation.samples": validation.sample_count,
    "validation.precision": validation.precision,
    "validation": validation.correction_factor,
    "audit.spiked": validation.audit_correction,
    "run.independence": run.independent_count,
    "background.drift": run.baseline_drift,
    "range": run.above_range,
    "residual": run.residual,
    "evacuation.residue": run.residue,
    "decay": standards.decay,
    "residence-time": standards.residence_time,
    "system-calibration": standards.system_calibration,
    "audit": standards.against_certificate,
    "spike.direct": standards.against_certificate,
    "references.steady": standards.reference_steadiness,
    "references.fcu": standards.reference_fcu,
}


def answer(question: Question, job: Job, spectra: JobSpectra) -> AnswerEvent:
    measured, missing = Measured({}), ""
    try:
        measured = MEASURES[question.name](QuestionContext(question, job, spectra))
    except MissingError as error:
        missing = str(error)
    except InputError as error:
        missing = error.cause
    event: AnswerEvent = {
        "type": "answer",
        "ask": question.number,
        "values": _finite(measured.values),
        "details": dict(measured.details),
        "missing": missing,
    }
    if also := [(id, _finite(values)) for id, values in measured.also.items() if id in job.limits]:
        event["also"] = also
    return event


def _finite(values: dict[str, float]) -> dict[str, float]:
    return {key: float(one) if math.isfinite(one) else _UNBOUNDED for key, one in values.items()}
