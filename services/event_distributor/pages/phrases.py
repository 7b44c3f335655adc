"""The descriptions of the built-in event types and the refusals, for the catalogue of translations."""

from zorgbus.web import N_

PHRASES = (
    N_("Another system keeps your objections. Change them there."),
    N_("Wijziging in gegevens: a patient's data of this type became available, or was withdrawn"),
    N_("%(term)s: data was registered in the index"),
    N_("%(term)s: somebody asked for data"),
    N_("%(term)s: data was supplied"),
    N_("%(term)s: data was sent unasked"),
    N_("%(term)s: data was taken out of the index"),
    N_("%(term)s: somebody consulted the index"),
    N_("%(term)s: a care provider subscribed to the patient"),
    N_("%(term)s: the patient's whole objection profile, which replaces the last"),
    N_("%(term)s. The subscriber gets a signal only when it expired"),
    N_("A subscription ends soon, unless it is renewed"),
    N_("An announced file of subscriptions was compared, or refused"),
    N_("A fill has nothing left to ask or to review, and its result can be downloaded"),
    N_("A fill has its answers, and some wait for a person to accept or reject them"),
    N_("An application's receiver has stopped taking its signals"),
    N_("A receiver that was failing has taken a signal again"),
    N_("A release of the G-Standaard was imported"),
    N_("An insurer's contract prices or reimbursement statuses changed"),
    N_("The price web service gave no usable list, so the contract prices stay as they were"),
    N_("DJI accepted an FZ811 report"),
    N_("VECOZO or DJI rejected an FZ811 report"),
    N_("The return of an FZ811 report did not come in time"),
)
