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
    N_("The G-Standaard lacks the article. The patient pays the own price of %(amount)s."),
)
COSTS = (
    N_("A pack costs the pharmacy's own price of %(amount)s."),
    N_("A pack costs the contract price of %(amount)s."),
    N_("A pack costs the AIP of %(amount)s."),
    N_("File 004 cannot hold the AIP of %(amount)s, so file 180 gives it."),
    N_("The vergoedingsprijs of %(amount)s caps the AIP of %(amount_aip)s for a pack."),
    N_("A quantity of %(decimal)s, at %(amount)s per %(decimal_size)s, costs %(amount_net)s without VAT."),
    N_("In whole cents, that is %(amount)s without VAT."),
    N_("VAT of %(rate)s adds %(amount)s, which makes %(amount_total)s."),
    N_("No GVS limit applies, so there is no co-payment."),
    N_("The article is in a GVS cluster that has no usable limit."),
    N_(
        "Above the GVS limit of %(amount)s a pack, the co-payment is %(amount_aip)s by the AIP and "
        "%(amount_claimed)s by the price that is claimed. No published rule says which counts."
    ),
    N_(
        "The part above the GVS limit of %(amount)s a pack is a co-payment of %(amount_due)s with VAT, "
        "before the yearly cap."
    ),
    N_("The GVS limit of %(amount)s a pack leaves no co-payment."),
    N_("If the insurer accepts the claim, it bears %(amount)s and the patient %(amount_patient)s."),
    N_("Nothing is reimbursed, so the patient pays %(amount)s."),
)
CONDITIONS = (
    N_("The preferred article %(name)s is not covered."),
    N_("The preferred article %(name)s needs an authorisation."),
    N_("The preferred article %(name)s has no known reimbursement status."),
    N_("Trade in this article is forbidden. Do not dispense it."),
    N_("Its marketing authorisation was suspended on %(day)s. Do not dispense it."),
    N_("Its marketing authorisation was withdrawn on %(day)s. Do not dispense it from %(day_barred)s."),
    N_("The supplier is selling out its stock."),
    N_(
        "This insurer does not prefer the article, and pays only on medical or logistic necessity. It "
        "prefers no article that is available."
    ),
    N_("Covered only under a condition of Bijlage 2: %(name)s."),
    N_("Covered only under a condition in insurance law: %(name)s."),
    N_("Covered only under the insurers' terms: %(name)s."),
    N_("%(cause)s No check is needed beforehand."),
    N_("%(cause)s The pharmacy checks it by its instruction."),
    N_("%(cause)s It needs a doctor's statement."),
    N_("%(cause)s The check differs per insurer."),
    N_(
        "This insurer does not prefer the article, and pays only on medical or logistic necessity. It "
        "prefers %(names)s."
    ),
)
CAVEATS = (
    N_("The insurer has a preference policy for this article, with an unknown status. Ask the insurer."),
    N_("The release for this month has not been imported, so the AIP may be out of date."),
    N_("No contract prices have been loaded yet."),
    N_("This insurer has no contract prices at all. Check its code."),
    N_("The article has left the market on this date."),
    N_("The article has no AIP, so this amount is not a price."),
    N_(
        "The release was imported by an earlier version, without preference policies, conditions, market "
        "status, GVS limits, vergoedingsprijzen, retail prices and barcodes. Import it again."
    ),
    N_("The release lacks this number, so it counts as the pharmacy's own article."),
    N_("The AIP is the most that file 004 can hold, and file 180 lacks the real one."),
    N_("The size of a pack is unknown, so a quantity cannot be priced."),
    N_("The VAT rate is unknown, so there is no total."),
    N_("The co-payment is unknown. Ask the insurer."),
    N_("The barcode is that of a box around the pack, or of a unit in it. Check the quantity."),
    N_("The scanned pack is past its expiry date."),
    N_("The file has no quantities, so each row counts as one pack."),
)
GUARDS = (
    N_("Articles whose %(cause)s is implausible beside the AIP: %(count)s, such as %(examples)s."),
    N_("Articles whose %(cause)s becomes 0: %(count)s, such as %(examples)s."),
    N_("Articles whose pack size changes: %(count)s, such as %(examples)s."),
    N_("Articles with an unknown preference status: %(count)s, such as %(examples)s."),
    N_(
        "Articles whose price in BST180T starts after the release does, and is not used: %(count)s, such "
        "as %(examples)s."
    ),
    N_("GVS limit"),
    N_("retail price"),
    N_("The %(cause)s becomes 0 for %(lost)s of the %(count)s articles that have one."),
    N_("The release has %(count)s records in %(file)s, against %(earlier)s until then."),
    N_("The list would take the amount from most contract prices of insurer %(codes)s."),
    N_("Check that the list has its amounts."),
    N_("If this is meant, send it again and confirm it (--confirm, or confirm=true)."),
    N_("Load a filtered list with --partial."),
    N_("Import a full release, not only its mutations."),
    N_("The list lacks insurer %(codes)s, whose coming prices would be removed."),
    N_("The list would remove most coming prices of insurer %(codes)s."),
    N_("The release lacks %(lost)s of the %(count)s articles that apply until then."),
    N_("The release lacks the whole preference policy of insurer %(codes)s."),
    N_("Articles whose %(cause)s changes over %(times)s-fold: %(count)s, such as %(examples)s."),
    N_("Records with an amount that is implausible beside the AIP: %(count)s."),
    N_("Insurer %(uzovi)s gives %(amount)s for article %(zi)s, whose AIP is %(amount_aip)s."),
    N_("Records of an article that the newest release lacks: %(count)s, such as %(examples)s."),
    N_("The release has no %(file)s, so %(cause)s."),
    N_("barcodes find nothing"),
    N_("conditions of cover are not shown"),
    N_("alternatives are compared per piece"),
    N_("no preference policy is shown"),
    N_("an AIP of a million or more is unknown"),
)
PHARMACY_FILES = (
    N_(
        "column %(position)s, %(header)s, has a remark that may change what its numbers mean; convert "
        "them and remove the remark, or have it ignored with the mapping %(use)s"
    ),
    N_(
        "column %(position)s, %(header)s, is not used but holds units; say that it is the unit with the "
        "mapping %(use)s, or leave it out with %(skip)s"
    ),
    N_(
        "column %(position)s, %(header)s, is not used but may hold quantities; map it with %(use)s or "
        "%(packs)s, or leave it out with %(skip)s to price one pack per row"
    ),
    N_(
        "column %(position)s, %(header)s, may say what the price is for; if so, map it with %(use)s, and "
        "if every price is that of a whole pack, leave it out with %(skip)s"
    ),
    N_("Row %(row)s: %(cause)s"),
    N_("column '%(name)s' %(cause)s"),
    N_("The price list was not changed: %(cause)s"),
    N_("Further rows with a warning: %(count)s."),
    N_("The release lacks article %(zi)s. Unless it is the pharmacy's own, check the number."),
    N_("Article %(zi)s has a price of 0, so the patient pays nothing."),
    N_("Article %(zi)s costs %(amount)s, which is implausible beside its AIP of %(amount_aip)s."),
    N_("The end date is before the start date."),
    N_("is before the start date"),
    N_("is not a price: write 0 or more, with at most six decimals"),
    N_("has another price for the same date in an earlier row"),
    N_("has more than six decimals; round it"),
    N_("is 0, which is no insurer's code"),
    N_("is not a quantity; write more than 0 and at most %(most)s"),
    N_("The quantity %(decimal)s is in %(stated)s, and the article is priced per %(unit)s."),
    N_("The quantity and the number of packs disagree: %(decimal)s and %(decimal_other)s."),
    N_("it holds no prices"),
    N_("is not between %(day)s and %(day_last)s"),
    N_("There is no result: the job's state is %(cause)s."),
    N_("running"),
    N_("waiting"),
    N_("failed"),
    N_("cancelled"),
)
RELEASES = (
    N_("BST%(file)s, line %(line)s: %(cause)s."),
    N_("BST%(file)s: %(cause)s."),
    N_("The file is not a zip, or it is cut off."),
    N_("There is no %(file)s, so this is not a release of the G-Standaard."),
    N_("The release has no %(file)s."),
    N_("The zip holds more than %(limit)s files."),
    N_("There are two of %(file)s (%(one)s and %(other)s); import one release at a time."),
    N_("Unzipped, the files to import take %(size)s bytes; the limit is %(limit)s."),
    N_("the file is larger than %(limit)s bytes"),
    N_("the file cannot be unzipped (it has a password)"),
    N_("the file cannot be unzipped (%(words)s)"),
    N_("the file was saved again as UTF-16; import the original"),
    N_("the file has %(count)s records, and %(file)s promises %(promised)s"),
    N_("%(file)s has %(count)s records with mutation code %(code)s instead of %(promised)s"),
    N_("MDDATU is empty; state the first day of the release"),
    N_("%(file)s is listed twice"),
    N_("%(file)s is not listed, so its counts cannot be checked"),
    N_("%(file)s is listed, and is missing from the release"),
    N_("%(file)s is not described"),
    N_("%(file)s has records of %(length)s, and of %(other)s by %(layouts)s"),
    N_("%(file)s has no field %(names)s"),
    N_("the field %(name)s of %(file)s is marked as withdrawn"),
    N_(
        "the field %(name)s of %(file)s is marked as withdrawn; import the release with its %(other)s, "
        "which replaces it"
    ),
    N_("%(name)s of %(file)s overlaps the start of the record"),
    N_("the record does not end in CR LF"),
    N_("the record has %(count)s positions instead of %(length)s"),
    N_("%(name)s is %(value)s and should be %(cause)s"),
    N_("a number"),
    N_("DDMMYYYY"),
    N_("at most %(decimal)s"),
    N_("%(decimal)s or %(cause)s"),
    N_("an earlier record has the same key"),
    N_("a part of the record's key is empty"),
    N_("there are no articles"),
    N_("%(file)s lacks the %(name)s of %(count)s of its records, such as %(example)s"),
)
PRICE_LISTS = (
    N_("The price web service is not configured. Set %(name)s and %(other)s."),
    N_("The price web service failed %(count)s times: %(cause)s."),
    N_("the answer was cut off"),
    N_("it did not answer in time"),
    N_("it answered %(status)s"),
    N_("The answer is past the limit of %(limit)s bytes."),
    N_("Unzipped, the list is past the limit of %(limit)s bytes."),
    N_("The gzipped list is cut off."),
    N_("The gzipped list is damaged (%(words)s)."),
    N_("The answer is cut off: %(words)s."),
    N_("The answer is not well-formed XML: %(words)s."),
    N_("The answer is cut off before its first element."),
    N_("The answer declares entities, which are not read."),
    N_("The answer holds no contract prices."),
    N_("Line %(line)s: the record has %(name)s twice."),
    N_("Record %(count)s (line %(line)s): %(cause)s."),
    N_("%(name)s is missing"),
    N_("a number of at most %(width)s digits"),
    N_("a date such as 2012-07-07 00:00:00"),
    N_("an amount of 0 or more, without thousands separators"),
    N_("The list has two different records for insurer %(uzovi)s, article %(zi)s and start date %(day)s."),
    N_("Only the last list whose changes still stand can be undone."),
    N_("That is list %(number)s."),
    N_("There is none."),
)
# The API's values, as a Dutch download gives them.
CODES = (
    N_("aip"),
    N_("contract"),
    N_("own-price-list"),
    N_("reimbursement-price"),
    N_("covered"),
    N_("not-covered"),
    N_("authorisation-required"),
    N_("records-found"),
    N_("no-records"),
    N_("only-future-records"),
    N_("g-standaard-applies"),
    N_("record-chosen"),
    N_("contract-price"),
    N_("no-contract-price"),
    N_("standard-status"),
    N_("own-article"),
    N_("not-preferred"),
    N_("annex-2"),
    N_("other-law"),
    N_("insurer-terms"),
    N_("barred"),
    N_("suspended"),
    N_("withdrawn"),
    N_("off-market"),
    N_("selling-out"),
    N_("preferred-restricted"),
    N_("unknown-insurer"),
    N_("own-price"),
    N_("fallback-contract"),
    N_("fallback-aip"),
)
PHRASES = (
    *CODES,
    *PRICE_LISTS,
    *RELEASES,
    *STEPS,
    *COSTS,
    *CONDITIONS,
    *CAVEATS,
    *GUARDS,
    *PHARMACY_FILES,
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
    N_("This is not an EAN-13, a GTIN-14 or a GS1 DataMatrix with a GTIN. Scan it again."),
    N_("The barcode's check digit is wrong. Scan it again."),
    N_("The release of %(day)s was imported without barcodes. Import it again, with BST007T."),
    N_("The release of %(day)s has no barcode %(code)s."),
    N_("The barcode belongs to the articles %(numbers)s. Choose one."),
    N_("No release has article %(zi)s, nor has this insurer."),
)
