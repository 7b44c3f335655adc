"""An event's explanation in sentences."""

from collections.abc import Iterator

from zorgbus.contracts.explanations import EventVerdict, Explanation, Remark, SignalFate, SubscriptionVerdict

_REMARKS = {
    Remark.GIVES_NO_SIGNALS: "An event of this kind gives no signals.",
    Remark.NOT_RECORDED: "The register has no verdicts of this event. Either an earlier release matched it, "
    "or the verdicts are no longer kept.",
    Remark.DEAD_LETTER: "The event is a dead letter in subscription-register, and waits for a redrive.",
    Remark.OVERTAKEN: "The event has not been matched, although later events have. Look for a dead letter "
    "in signal-handler, or replay it.",
}
_REASONS = {
    EventVerdict.PATIENT_OBJECTS: "the patient objected",
    EventVerdict.ROLE_NOT_AUTHORISED: "the role was not authorised for this data",
    EventVerdict.APPLICATION_OFF: "the application was switched off",
    EventVerdict.APPLICATION_MOVED: "the application no longer belonged to the organisation",
    EventVerdict.REMOVED_BY_OBJECTION: "an objection that was since lifted had removed the subscription",
    EventVerdict.ENDED: "the subscription had been ended",
    EventVerdict.EXPIRED: "the subscription had expired",
    EventVerdict.TAKEN_LATER: "the subscription was taken after the event",
    EventVerdict.OTHER_DATA_TYPE: "the subscription is for another data type",
    EventVerdict.OTHER_EVENT_TYPE: "the subscription is for another type of event",
}
_FATES = {
    "delivered": "the signal was delivered",
    "waiting": "the signal has not arrived yet",
    "exhausted": "the signal did not arrive, and its retries are exhausted",
    "withdrawn": "the signal did not arrive, because it was withdrawn",
}
_FATES_OF_A_REPLAY = {
    "waiting": "has not arrived yet",
    "exhausted": "has exhausted its retries",
    "withdrawn": "was not sent",
}
_HINDRANCES = {
    "paused": "an operator has paused the receiver",
    "switched-off": "the application is switched off",
    "unknown-application": "the register does not know the application",
    "gone": "the receiver answered that it no longer exists",
    "pulls": "the application has not pulled and acknowledged it",
    "failing": "the receiver is failing",
    "refusing": "the receiver refuses signals",
}


def lines(explanation: Explanation) -> Iterator[str]:
    if explanation.remark:
        yield _REMARKS[explanation.remark]
    elif explanation.state == "waiting":
        yield "The event still waits to be matched."
    elif not explanation.subscriptions:
        yield "The event was matched, and nobody was subscribed."
    for one in explanation.subscriptions:
        yield f"{one.application_id}, subscription {one.subscription_id}: {_outcome(one)}."


def _outcome(one: SubscriptionVerdict) -> str:
    if one.verdict is not EventVerdict.SIGNALLED:
        return f"no signal, because {_REASONS[one.verdict]}"
    if one.signal is None:
        fate = "a signal was due, but signal-handler does not have it: not yet, or no longer"
    else:
        fate = _fate(one.signal)
    return f"at first {_REASONS[one.first_verdict]}; after a replay {fate}" if one.first_verdict else fate


def _fate(signal: SignalFate) -> str:
    fate = _FATES.get(signal.state, signal.state)
    if signal.delivered_at and signal.state in _FATES_OF_A_REPLAY:
        fate = f"{_FATES['delivered']}; a replay {_FATES_OF_A_REPLAY[signal.state]}"
    causes = "; ".join(filter(None, (_HINDRANCES.get(signal.receiver_health or ""), signal.reason)))
    return f"{fate} ({causes})" if causes else fate
