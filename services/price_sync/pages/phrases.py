"""What the use cases say in English, as patterns for the catalogue."""

from zorgbus.web import N_

STEPS = (
    N_("The insurer has a record for this article."),
    N_("The insurer has no record for this article."),
    N_("Every record starts after %(day)s, so %(cause)s"),
    N_("Without a record, %(cause)s"),
    N_("the AIP of %(amount)s and status %(letter)s of the G-Standaard apply."),
    N_("The latest record on or before %(day)s starts on %(day_of_record)s."),
    N_("The contract price of %(amount)s replaces the AIP."),
    N_("A contract price of 0 means none: the AIP of %(amount)s applies."),
    N_("Status 6: the insurer follows status %(letter)s of the G-Standaard."),
    N_("Status 2: the insurer reimburses the article."),
    N_("Status 3: the insurer reimburses only after an authorisation."),
    N_("Status 1: not reimbursed. The patient pays %(amount)s: %(cause)s."),
    N_("the pharmacy's own price"),
    N_("for want of an own price, the contract price"),
    N_("for want of an own price, the AIP"),
)
PHRASES = (
    *STEPS,
    N_("The file is not a zip, or it is cut off"),
    N_("There is no %(file)s, so this is not a release of the G-Standaard"),
    N_("The release has no %(file)s"),
    N_("The answer is a web page, not a list. Ask for format=xml."),
    N_("The answer is empty."),
    N_("The answer is not XML."),
    N_("The price web service answered %(status)s."),
    N_("The price web service answered 401. Check %(variables)s."),
    N_("must be between %(day)s and %(day_last)s"),
    N_("No release of the G-Standaard has been imported yet."),
    N_("%(day)s is before the oldest release, which applies from %(day_of_release)s."),
    N_("The release of %(day)s has no article %(zi)s, or has withdrawn it."),
    N_("Neither the G-Standaard nor the insurer gives this article a known reimbursement status."),
    N_("A result is kept for a day. Upload the file again."),
    N_("The file cannot be used: %(cause)s"),
)
