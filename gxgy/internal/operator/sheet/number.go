package sheet

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/flowcharge/flowcharge/ocs"
)

var (
	scientific = regexp.MustCompile(`^[0-9]([.,][0-9]+)?[eE]\+[0-9]{1,3}$|^[0-9][.,][0-9]+[eE][0-9]{1,3}$`)
	// zeroPlaces is a whole number that a spreadsheet shows with decimals.
	zeroPlaces = regexp.MustCompile(`^([0-9]{6,}|[0-9]{1,3}(?:[, .][0-9]{3}){2,})[.,]0{1,2}$`)
)

func isScientific(cell string) bool {
	return strings.ContainsAny(cell, "eE") && cell[0] <= '9' && scientific.MatchString(cell)
}

func lostDigits(what, cell string) error {
	return fmt.Errorf("%s %q is in scientific notation, so a spreadsheet may have dropped digits: format the column as "+
		"text and enter it again", what, cell)
}

func allDigits(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

// unformatted takes the punctuation out of a number.
func unformatted(cell string) string {
	if allDigits(cell) {
		return cell
	}
	cell = zeroPlaces.ReplaceAllString(width.Narrow.String(cell), "$1")
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(".,()/'’−", r) || unicode.IsSpace(r) || unicode.In(r, unicode.Pd, unicode.Cf) {
			return -1
		}
		return r
	}, cell)
}

// lostZeros reports whether an IMSI looks like one of the test network 001 without its leading zeros.
func lostZeros(digits string) bool { return len(digits) == 13 && digits[0] == '1' }

func parseIMSI(c cell) (ocs.Identity, error) {
	if isScientific(c.text) {
		return "", lostDigits("IMSI", c.text)
	}
	digits := unformatted(c.text)
	if lostZeros(digits) && !c.literal {
		return "", fmt.Errorf("IMSI %q has only 13 digits, so a spreadsheet has probably dropped its leading zeros: "+
			"format the column as text and enter it again", c.text)
	}
	return ocs.NewIdentity(ocs.IMSI, digits)
}

// parseMSISDN gives the international number. One in national form needs the country's code.
func parseMSISDN(c cell, country string) (ocs.Identity, error) {
	if isScientific(c.text) {
		return "", lostDigits("MSISDN", c.text)
	}
	text := strings.TrimPrefix(c.text, "tel:")
	if strings.HasPrefix(text, "+") || strings.HasPrefix(text, "00") {
		text = strings.Replace(text, "(0)", "", 1) // dialled only within the country
	}
	switch digits := unformatted(text); {
	case !strings.HasPrefix(digits, "0") || c.literal && allDigits(c.text) && country == "":
		return ocs.NewIdentity(ocs.MSISDN, digits)
	case strings.HasPrefix(digits, "00"):
		return ocs.NewIdentity(ocs.MSISDN, digits[2:])
	case country != "":
		return ocs.NewIdentity(ocs.MSISDN, country+digits[1:])
	}
	return "", fmt.Errorf("MSISDN %.40q is a national number, and gateways send international ones: put the country "+
		"code first, or give --country-code", c.text)
}
