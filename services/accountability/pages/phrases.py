"""What the use cases say in English, as patterns for the catalogue."""

from zorgbus.web import N_

_FAULTS = (
    N_("is not a placement number; write its 9 digits"),
    N_("is not an SKN; write its 7 or 8 digits, with any leading zero"),
    N_("is not between %(first)s and %(last)s"),
    N_("is too large; the limit is %(limit)s"),
    N_("is negative; for a credit, write ja under creditering"),
    N_("is not a kind of work; write one of %(kinds)s"),
    N_("is not a security level; write 1, 2, 3 or 4"),
    N_("is not an intensity; write a letter from A to G"),
    N_("%(day)s is before the first day, %(day_first)s"),
    N_("%(day)s is before the DBBC's start, %(day_first)s"),
    N_("%(day)s is outside its DBBC, which runs from %(day_first)s"),
    N_("%(day)s is outside its DBBC, which runs from %(day_first)s to %(day_last)s"),
    N_("a DBBC is billed only after it has ended; correct this date or dbbc_eind"),
    N_("a stay needs this column; it is empty while it lasts"),
    N_("to credit a stay, write ja under creditering"),
    N_("a minus sign and creditering together can mean two things; use one of them"),
    N_("this stay overlaps the same client's stay in row %(row)s, from %(day)s"),
    N_("row %(row)s gives this placement another SKN"),
    N_("row %(row)s has %(day)s for the same DBBC; make them equal"),
    N_("row %(row)s has no date for the same DBBC; make them equal"),
    N_(
        "the amount is %(stated)s, but %(quantity)s times %(rate)s is %(due)s; correct one of them, or "
        "mark a credit with ja under creditering"
    ),
    N_(
        "the row says %(stated)s days, but %(day_first)s up to and including %(day_last)s is %(count)s; "
        "%(cause)s"
    ),
    N_("fill in tot_en_met, or empty this cell if the stay lasts"),
    N_("correct the dates or the days"),
    N_(
        "row %(row)s has %(day)s for the same DBBC; make them equal, or add a credit for the work that "
        "this row replaces"
    ),
    N_("%(day)s lies in the future; correct this date"),
    N_(
        "this total says %(stated)s, but its rows add up to %(sum)s; check whether rows are missing, or "
        "correct the total"
    ),
    N_("there is no rate; fill in tarief or code"),
    N_("%(code)s has no rate for contract year %(year)s; add it to the table of rates"),
    N_("this work runs past the period's end, %(day)s; split it into a row for each side"),
    N_("is not debit or credit; write D or C"),
    N_("this contradicts creditering; make them agree"),
    N_(
        "this column is not used, but %(value)s marks a credit; map #%(position)s=%(column)s, or leave "
        "the column out with the mapping #%(place)s="
    ),
    N_(
        "this column is not used, but %(value)s is negative in a row that is no credit; if it is the "
        "amount, map #%(position)s=bedrag, or leave the column out with the mapping #%(place)s="
    ),
    N_(
        "this column is not used, but %(value)s is not quantity times rate, as it is in other rows; if it"
        " is the amount, map #%(position)s=bedrag, or leave the column out with the mapping #%(place)s="
    ),
    N_(
        "this column is not used, but %(value)s may mean that the row does not count; remove such rows, "
        "or leave the column out with the mapping #%(place)s="
    ),
    N_(
        "this column is not used, but %(value)s may mean that the row was billed; fill in "
        "gefactureerd_op, or leave the column out with the mapping #%(place)s="
    ),
    N_(
        "this column is not used, but %(value)s may change the rate; put the rate that counts under "
        "tarief, or leave the column out with the mapping #%(place)s="
    ),
    N_(
        "this column is not used, but %(value)s may be another unit than the rate's; give aantal and "
        "tarief in the same unit, or leave the column out with the mapping #%(place)s="
    ),
    N_(
        "the remark in this header may change its meaning; if it is just %(column)s, say so with the "
        "mapping %(mapping)s"
    ),
    N_("%(cause)s; under tot_en_met the last day counts; if it does not, map the column to tot_exclusief"),
    N_("the table has two end dates; leave one out, as with the mapping %(mapping)s"),
    N_("this row has a rate, but no placement or date; fill them in, or write Totaal if it is a total"),
    N_("this row holds only text, which may say something about the rows below it; remove it"),
    N_("this row has a debit and a credit amount; give each a row of its own"),
    N_("this is not the debit less the credit amount"),
    N_("can be a minus sign or an empty cell; write C for a credit, or empty it"),
    N_("is not a code; use at most 50 ordinary characters"),
    N_("is not a year; write it like 2020"),
    N_("reading stopped after %(count)s faults"),
    N_("a report holds at most %(limit)s placements"),
    N_("%(code)s already has another rate for %(year)s"),
    N_("this placement already has another SKN"),
    N_("The table has %(count)s fault(s). The first: %(cause)s"),
    N_("row %(row)s, column %(name)s: %(cause)s"),
    N_("row %(decimal)s: %(cause)s"),
    N_("column %(name)s: %(cause)s"),
)
_WARNINGS = (
    N_("this row holds only text, and is passed over"),
    N_("the hidden sheet %(name)s may hold work, and is not read"),
    N_("placement %(number)s has more credited than done, and no billed work to credit"),
    N_("%(day)s is more than a year after the DBBC's start; check its year"),
    N_("the row's rate of %(rate)s is used, and the table of rates has %(listed)s"),
    N_("this corrects the DBBC that was billed on %(day)s, for more than is credited"),
    N_("this credits %(day)s, on which the table has no stay of this client to credit"),
    N_("this total row has no amount that zorgbus can check"),
    N_("this total cannot be checked, because some rows have no rate"),
    N_("this DBBC runs for %(count)s days, and NZa's rules end one after %(limit)s"),
    N_("%(written)s has fewer than 9 digits, and is sent as %(number)s"),
    N_("the quantity or the rate is zero, so this work adds nothing"),
    N_("this is unusually much; check the quantity and the rate"),
    N_("this row is the same as row %(row)s; both count"),
    N_("this credit has no last day, so every day from its first is credited"),
    N_("placement %(number)s has more credited than done, in a DBBC that is still open"),
    N_("the table has no unbilled work in this period"),
    N_("%(day)s is not the last day of a quarter"),
    N_("%(day)s lies in the future, and is taken as planned"),
    N_("%(count)s further warnings of kind %(code)s are not listed"),
)
_RETURN_CODES = (
    N_("The message code is not 474."),
    N_("The version is not 1.0."),
    N_("The period does not start on 1 January of the year in which it ends."),
    N_("The period starts after it ends."),
    N_("The date of sending lies in the future."),
    N_("The sender is neither the provider (role 1) nor a service bureau (role 2)."),
    N_("The receiver's role is not 4, DJI."),
    N_("SomTotaalbedrag is not the sum of every placement's Totaalbedrag."),
    N_("The number of placements is not the number in the message."),
    N_("The SGLVG+ days are not the sum of those of the placements."),
    N_("The days per level and intensity are not the sum of those of the placements."),
    N_("A security level and intensity occurs twice in the total."),
    N_("Totaalbedrag is not the sum of the placement's costs."),
    N_("The total of stay days is not the sum per level and intensity. %(cause)s"),
    N_("SGLVG+ days are part of that sum, and are not added again."),
    N_("The placement occurs twice with the same kind of work."),
    N_("The placement occurs with more than one SKN."),
    N_("A security level and intensity occurs twice in the placement."),
    N_("There are more SGLVG+ days than stay days."),
    N_("The DBBC starts after the period ends."),
    N_("There are more stay days than days since 1 January."),
    N_("There are stay days without VerblijfsKosten."),
    N_("The receiver is not DJI's UZOVI number."),
    N_("The sender is not registered for this provider."),
    N_("The placement number is not known for this provider."),
    N_("The placement belongs to a client with another SKN."),
    N_("The message was rejected for a technical reason: there is a fault in its header."),
    N_("There is no remark about this class."),
    N_("The end of the period is missing or wrong."),
    N_("This message was submitted before."),
    N_("The message code is missing or wrong."),
    N_("The version is missing or wrong."),
    N_("The UZOVI number is missing or wrong."),
    N_("The start of the period is missing or wrong."),
    N_("The total amount is missing or wrong."),
    N_("The period's first day lies after its last."),
    N_("The date of sending lies after the present day."),
    N_("VECOZO does not know the sender. Check its AGB code, and the role that is set for it."),
    N_("%(cause)s It concerns %(elements)s."),
    N_("%(cause)s VECOZO says: %(words)s"),
    N_("VECOZO says: %(words)s"),
    N_("%(cause)s Its error message says: %(words)s"),
    N_("%(cause)s Its error message is among the kept messages."),
    N_("VECOZO gave no reason. Its answer is among the kept messages."),
    N_("The message is too large for VECOZO."),
    N_("The message does not follow the XSD."),
    N_("The message breaks a rule between its elements."),
    N_("VECOZO could not deliver the message."),
    N_("zorgbus does not know this code; look it up in Vektis's list COD954."),
)
_TIMELINE = (
    N_("The FZ811 goes to VECOZO"),
    N_("VECOZO answers with an error message"),
    N_("VECOZO answers with a rejecting FZ812"),
    N_("VECOZO passes the FZ811 on to DJI"),
    N_("DJI sends its FZ812 to VECOZO"),
    N_("VECOZO refuses DJI's FZ812, and tells DJI only"),
    N_("VECOZO passes DJI's FZ812 on"),
    N_("The table has faults."),
    N_("The message was built, and passes the checks."),
    N_("The message does not pass the checks."),
    N_("The message no longer passes the checks."),
    N_("Submitted by organisation %(organisation)s."),
    N_("The message is sent by hand."),
    N_("VECOZO took the message."),
    N_("VECOZO passed the message on to DJI."),
    N_("DJI accepted the report."),
    N_("%(party)s rejected the report."),
    N_("VECOZO could not deliver the report."),
    N_("VECOZO refused the message."),
    N_("A further return came. It is kept, not applied."),
    N_("The return is overdue. It is still awaited."),
    N_("VECOZO's error message came."),
    N_("The FZ812 that goes with the refusal came."),
    N_("VECOZO has not been able to deliver the message yet."),
    N_("An answer of type %(type)s is no return, and stays at VECOZO."),
    N_("%(filename)s, with SHA-256 %(hash)s, was removed."),
)
_MESSAGES = (
    N_("This is not a usable FZ812."),
    N_("This return answers another message."),
    N_("It is kept."),
    N_("The file is empty."),
    N_("This is not readable XML: %(words)s."),
    N_("The message is nested deeper than the limit of %(limit)s levels."),
    N_("The message has a DTD (<!DOCTYPE …>), which is not allowed; remove it."),
    N_("The message has more than the limit of %(limit)s tags and attributes."),
    N_("The message is larger than the limit of %(limit)s bytes."),
    N_("It has no header that zorgbus can read."),
    N_("Its placements are not those that were sent."),
    N_("Its message code is not 475."),
    N_("It has another provider or period, or its reference is not %(reference)s."),
    N_("One of the two is a test message, and the other is not."),
    N_("A class has no return code."),
    N_(
        "The root element is in namespace %(found)s, and the provisional schema is for %(expected)s. To "
        "check a message in the official format, supply the official XSD."
    ),
    N_("%(sheet)s: zorgbus cannot interpret this sheet's output, so the message cannot pass; %(cause)s"),
    N_("it is text: %(words)s"),
    N_("it is empty"),
    N_("none of its rules applied to the message"),
    N_("<%(name)s> is no copy of the message, and has no %(element)s"),
    N_("a %(element)s has no code"),
    N_("it adds text: %(words)s"),
    N_("it adds %(name)s"),
)
_LINK = (
    N_(
        "VECOZO is not set up for this sender: the operator sets the ZORGBUS_VECOZO_* variables. Until then,"
        " submit with channel manual and download the message."
    ),
    N_("VECOZO is no longer set up for this sender."),
    N_("VECOZO cannot be reached."),
    N_("VECOZO did not answer in time."),
    N_("VECOZO answered HTTP %(status)s."),
    N_("VECOZO broke off the connection; if this lasts, check the certificate."),
    N_("The TLS handshake with VECOZO failed; check the certificates."),
    N_("VECOZO's answer has a shape that zorgbus does not know."),
    N_("VECOZO's answer is larger than the limit of %(limit)s bytes."),
    N_("A return does not match its checksum; it stays at VECOZO and is fetched again."),
    N_("It is not yet certain whether VECOZO has the message, so it is not sent again."),
    N_("VECOZO may have the message already, so do not send it by hand."),
    N_("Refresh to go on."),
)
_STATES = (
    N_("The report is %(cause)s; wait for its outcome first."),
    N_("The report is %(cause)s; only a ready one is submitted."),
    N_("The report is %(cause)s, so it has not been sent."),
    N_("The report is %(cause)s, so it has no message."),
    N_("building"),
    N_("faulty"),
    N_("refused"),
    N_("ready"),
    N_("sending"),
    N_("sent"),
    N_("accepted"),
    N_("rejected"),
    N_("Only a report that was built, never sent and not corrected can be discarded."),
    N_("The message does not pass the checks; see its findings."),
    N_("The report has a correction; submit or discard that one."),
)
PHRASES = (
    *_STATES,
    *_LINK,
    *_MESSAGES,
    *_FAULTS,
    *_WARNINGS,
    *_RETURN_CODES,
    *_TIMELINE,
    N_("The period must end between %(first)s and %(last)s."),
    N_("Another report of this provider and period still awaits its return."),
    N_("A rejecting FZ812 does not say who made it. Name its source: vecozo or dji."),
    N_("Your organisation is not registered to report for provider %(agb)s; ask the operator."),
    N_("The period runs to %(day)s, so it has not ended. Check its last day, or report after it."),
    N_(
        "A newer report, %(id)s, has gone out since this one was built. Submit a correction of this "
        "period's latest report instead."
    ),
    N_("Report %(id)s has gone out for this period. To change it, submit a correction of it."),
    N_(
        "Report %(id)s, up to %(day)s, has gone out. An earlier period can only follow as a correction of"
        " a report that was sent."
    ),
    N_("This correction changes nothing in report %(id)s, which DJI has accepted."),
    N_("The report has no placements. Confirm that there is no unbilled work, to submit it."),
    N_("This is the answer that zorgbus's own check simulated. Hand in the FZ812 from VECOZO."),
    N_("The report's messages were removed after the retention period."),
)
