"""Sentences on calibration, for a model's card and for the terminal. They are plain text."""

from collections.abc import Sequence

from eegnas.data.splitting.amount import Amount, describe_amount
from eegnas.metrics.calibration_curve import CalibrationPoint
from eegnas.metrics.metric import ALL_METRICS, Metric
from eegnas.runtime.calibration import Calibrated, CalibrationMethod
from eegnas.runtime.metadata import Metadata
from eegnas.units import counted


def describe_examples(calibrated: Calibrated) -> str:
    total, each = sum(calibrated.examples.values()), calibrated.examples.items()
    classes = f" ({', '.join(f'{count:,} {name}' for name, count in each)})" if len(each) > 1 else ""
    return f"Calibrated on {counted(total, 'example')} of {calibrated.data}{classes}."


def describe_method(method: CalibrationMethod) -> str:
    if not method.people:
        return "How far to move is a cautious default, since this model does not say."
    aligned = " The channels are aligned by their covariance too." if method.covariance else ""
    return f"How far to move was learnt from {method.people} held-out people.{aligned}"


def describe_gain(calibrated: Calibrated) -> str:
    if calibrated.was_trained_on:
        return (
            "These examples cannot tell what it gains, since the model was trained or chosen on this signal."
        )
    if (expected := calibrated.expected) is None:
        return "There are too few examples to tell what it gains. Check on later signal, with eegnas test."
    metric, (low, high) = ALL_METRICS[expected.metric], expected.interval
    verdict = "It helps." if low > 0 else "It does harm." if high < 0 else "That may be luck."
    return (
        f"On {expected.examples:,} later examples, calibrating on the earlier ones took the {metric.label} from "
        f"{metric.show(expected.uncalibrated)} to {metric.show(expected.calibrated)}. The 95 % interval of the gain "
        f"is {metric.digits(low)} to {metric.digits(high)}. {verdict}"
    )


def describe_curve(points: Sequence[CalibrationPoint], amount: Amount, metric: Metric) -> str:
    """To follow a score that is after calibration."""
    point = next(point for point in points if point.recordings or point.examples == amount)
    return (
        f"That is after `eegnas calibrate`. Uncalibrated it is {metric.show(point.uncalibrated)}, and from the "
        f"person's examples alone {metric.show(point.own_only)}."
    )


def describe_need(metadata: Metadata) -> list[str]:
    """For an uncalibrated model from a search with --calibrate."""
    if metadata.calibrated or (amount := metadata.calibration.amount) is None:
        return []
    given = describe_amount(amount, bool(metadata.classes))
    if metadata.origin.get("int8"):
        return [
            f"Its search calibrated on {given}. This file has had no calibration, in its own score neither."
        ]
    return [f"Its scores are after calibration on {given}, and this file has had none. Run eegnas calibrate."]
