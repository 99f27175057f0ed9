"""Which measurement answers which of the cart's questions."""

import math
from collections.abc import Callable

from device.signals import Message
from host.checks import cts as instrument
from host.checks import run as sampling
from host.checks import spike as spiking
from host.checks import standards
from host.checks.question import Evidence, Measured
from host.errors import InputError
from host.job.history import Job
from host.job.model import Question
from host.job.spectra import JobSpectra
from host.qa.figure import MissingError

_UNBOUNDED = 1e6  # Stands for infinity, which JSON cannot carry. It meets no limit that has a top.

MEASURES: dict[str, Callable[[Evidence], Measured]] = {
    "background": instrument.background,
    "noise": instrument.zero_line_noise,
    "cts.pre": instrument.cts_stability,
    "path-length": instrument.path_length,
    "resolution": instrument.resolution,
    "cts.post": instrument.cts_agreement,
    "linearity": instrument.linearity,
    "response-time": spiking.response_time,
    "spike.steady": spiking.steady_time,
    "spike.response": spiking.response_wait,
    "spike.ratio": spiking.ratio_by_tracer,
    "spike.tracer": spiking.tracer_against_flow,
    "spike.samples": spiking.spiked_count,
    "spike.duplicates": spiking.duplicates,
    "spike.recovery": spiking.recovery,
    "spike.added": spiking.added_recovery,
    "validation.samples": spiking.validation_count,
    "validation.precision": spiking.precision,
    "validation": spiking.correction_factor,
    "audit.spiked": spiking.audit_correction,
    "run.independence": sampling.independent_count,
    "background.drift": sampling.baseline_drift,
    "range": sampling.above_range,
    "residual": sampling.residual,
    "evacuation.residue": sampling.residue,
    "decay": standards.decay,
    "residence-time": standards.residence_time,
    "system-calibration": standards.system_calibration,
    "audit": standards.against_certificate,
    "spike.direct": standards.against_certificate,
    "references.steady": standards.reference_steadiness,
    "references.fcu": standards.reference_fcu,
}


def answer(question: Question, job: Job, spectra: JobSpectra) -> Message:
    """The journal's `answer` event."""
    measured, missing = Measured({}), ""
    try:
        measured = MEASURES[question.name](Evidence(question, job, spectra))
    except MissingError as error:
        missing = str(error)
    except InputError as error:
        missing = error.cause
    values = {
        subject: float(value) if math.isfinite(value) else _UNBOUNDED
        for subject, value in measured.values.items()
    }
    return {
        "type": "answer",
        "ask": question.number,
        "values": values,
        "details": measured.details,
        "missing": missing,
    }
