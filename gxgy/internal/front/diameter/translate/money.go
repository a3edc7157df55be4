package translate

import (
	"strconv"
	"strings"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/quota"
)

// moneyExponent is the power of ten that quota.Money counts in.
const moneyExponent = -6

// readMoney reads a CC-Money exactly, or refuses it.
func readMoney(money avp.AVP, currency string) (quota.Money, *avp.Error) {
	if code := money.Group().Find(avp.CurrencyCode); code.Present() && code.Uint32() != currencyNumber(currency) {
		return 0, avp.Reject(avp.RatingFailed, money, "is not in "+currency)
	}
	value := money.Group().Find(avp.UnitValue)
	if !value.Present() {
		return 0, avp.Missing(avp.UnitValue)
	}
	digits := value.Group().Find(avp.ValueDigits)
	if !digits.Present() {
		return 0, avp.Missing(avp.ValueDigits)
	}
	amount, shift := quota.Money(digits.Int64()), int64(value.Group().Find(avp.Exponent).Int32())-moneyExponent
	for ; shift < 0 && amount > 0 && amount%10 == 0; shift++ {
		amount /= 10
	}
	for ; shift > 0 && amount > 0 && amount <= quota.MaxMoney/10; shift-- {
		amount *= 10
	}
	// An amount of zero would be taken for a request to rate one event.
	if shift != 0 || amount <= 0 || amount > quota.MaxMoney {
		return 0, avp.Reject(avp.InvalidAVPValue, money,
			"must be above zero, with at most six decimal places and twelve before them")
	}
	return amount, nil
}

// writeMoney writes a CC-Money or a Cost-Information, which have the same members.
func writeMoney(w *avp.Writer, id avp.ID, amount quota.Money, currency string) {
	digits, exponent := int64(amount), int32(moneyExponent)
	for ; exponent < 0 && digits%10 == 0; exponent++ {
		digits /= 10
	}
	group := w.Begin(id)
	writeUnitValue(w, digits, exponent)
	w.Uint32(avp.CurrencyCode, currencyNumber(currency))
	w.End(group)
}

func writeUnitValue(w *avp.Writer, digits int64, exponent int32) {
	group := w.Begin(avp.UnitValue)
	w.Int64(avp.ValueDigits, digits)
	w.Int32(avp.Exponent, exponent)
	w.End(group)
}

// currencyNumber gives a currency's number in ISO 4217, or that of "no currency".
func currencyNumber(code string) uint32 {
	const noCurrency = 999
	if _, rest, ok := strings.Cut(currencyNumbers, " "+code+":"); ok {
		if n, err := strconv.Atoi(rest[:3]); err == nil {
			return uint32(n)
		}
	}
	return noCurrency
}

const currencyNumbers = "" +
	" AED:784 AFN:971 ALL:008 AMD:051 ANG:532 AOA:973 ARS:032 AUD:036 AWG:533 AZN:944 BAM:977 BBD:052 BDT:050" +
	" BGN:975 BHD:048 BIF:108 BMD:060 BND:096 BOB:068 BRL:986 BSD:044 BTN:064 BWP:072 BYN:933 BZD:084 CAD:124" +
	" CDF:976 CHF:756 CLP:152 CNY:156 COP:170 CRC:188 CUP:192 CVE:132 CZK:203 DJF:262 DKK:208 DOP:214 DZD:012" +
	" EGP:818 ERN:232 ETB:230 EUR:978 FJD:242 FKP:238 GBP:826 GEL:981 GHS:936 GIP:292 GMD:270 GNF:324 GTQ:320" +
	" GYD:328 HKD:344 HNL:340 HTG:332 HUF:348 IDR:360 ILS:376 INR:356 IQD:368 IRR:364 ISK:352 JMD:388 JOD:400" +
	" JPY:392 KES:404 KGS:417 KHR:116 KMF:174 KPW:408 KRW:410 KWD:414 KYD:136 KZT:398 LAK:418 LBP:422 LKR:144" +
	" LRD:430 LSL:426 LYD:434 MAD:504 MDL:498 MGA:969 MKD:807 MMK:104 MNT:496 MOP:446 MRU:929 MUR:480 MVR:462" +
	" MWK:454 MXN:484 MYR:458 MZN:943 NAD:516 NGN:566 NIO:558 NOK:578 NPR:524 NZD:554 OMR:512 PAB:590 PEN:604" +
	" PGK:598 PHP:608 PKR:586 PLN:985 PYG:600 QAR:634 RON:946 RSD:941 RUB:643 RWF:646 SAR:682 SBD:090 SCR:690" +
	" SDG:938 SEK:752 SGD:702 SHP:654 SLE:925 SOS:706 SRD:968 SSP:728 STN:930 SVC:222 SYP:760 SZL:748 THB:764" +
	" TJS:972 TMT:934 TND:788 TOP:776 TRY:949 TTD:780 TWD:901 TZS:834 UAH:980 UGX:800 USD:840 UYU:858 UZS:860" +
	" VES:928 VND:704 VUV:548 WST:882 XAF:950 XCD:951 XCG:532 XDR:960 XOF:952 XPF:953 XTS:963 YER:886 ZAR:710" +
	" ZMW:967 ZWG:924"
