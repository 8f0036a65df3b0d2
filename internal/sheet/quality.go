package sheet

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

var (
	qualityWords = set(`quality qual qc status validity valid flag flags qualifier qualifiers qualify
		qualität gültigkeit gültig güte kwaliteit qualité validité calidad qualità qualidade`)
	qualityFillers = set(`opc ua da code codes detail data value result measure lab var`)
	qualityStems   = regexp.MustCompile(`(?i)qualit|qualif|calidad|kwalit|valid|gültig|statuscode|flag|^q$|^qual$|^qc$|_q$|limietsymbool|vorzeichen|prefix|condition`)

	goodMarks = set(`good ok okay valid normal approved accepted final validated verified authorised authorized released provisional preliminary pass passed
		gut gültig goed bon bonne valide bueno buena válido buono =`)
	badMarks = set(`bad uncertain invalid rejected reject void cancelled canceled error err fault faulty fail failed failure suspect questionable doubtful
		calibration calibrating cal maintenance cleaning offline stale substituted
		schlecht ungültig unsicher fehler gestört störung wartung slecht ongeldig fout mauvais mauvaise invalide douteux défaut malo mala inválido`)
	// labMarks are the letters of laboratories. One that is not here, such as J for an estimate, changes no number.
	labMarks = map[string]qualifier.Kind{
		"<": qualifier.Below, "<=": qualifier.Below, "≤": qualifier.Below, "lt": qualifier.Below, "u": qualifier.Below, "uj": qualifier.Below, "ju": qualifier.Below,
		">": qualifier.Above, ">=": qualifier.Above, "≥": qualifier.Above, "gt": qualifier.Above,
	}
)

// qualityScheme is what the numbers in a column of qualities mean.
type qualityScheme struct {
	codes     codeSystem
	words     bool // it says "Good", so any other word is not
	qualifies bool // it holds a lab's qualifiers
	leads     bool // which are signs that stand before their number
}

type codeSystem uint8

const (
	unknownCodes codeSystem = iota
	classicCodes            // of OPC Classic, where 192 is good, or WinCC's 128
	statusCodes             // of OPC UA, where 0 is good
	validFlags              // 1 is good
)

const (
	classicGood = 0x80 // the least good quality; OPC's own are from 0xC0
	uaUncertain = 1 << 30
)

func qualityCode(text string) (int64, bool) {
	text = strings.ToLower(text)
	if state, ok := states[text]; ok {
		return int64(state), true
	}
	base := 10
	for _, prefix := range []string{"0x", "16#"} {
		if rest, ok := strings.CutPrefix(text, prefix); ok {
			text, base = rest, 16
		}
	}
	code, err := strconv.ParseInt(strings.TrimSuffix(strings.TrimSuffix(text, ".0"), ",0"), base, 64)
	return int64(uint32(code)), err == nil // some write a status code with a sign
}

func firstWord(text string) string {
	if words := wordsOf(text); len(words) > 0 {
		return words[0]
	}
	return text
}

// qualitySchemeOf tells a column of qualities from one of states or of flows with a like name.
func qualitySchemeOf(c column, data []row, i int, isLong bool) (s qualityScheme, ok bool) {
	heading := strings.ToLower(c.heading)
	plainly := wordsWithin(c.heading, qualityFillers, qualityWords)
	named := plainly || hasWord(c.heading, qualityWords) || qualityStems.MatchString(c.heading)
	if !named && c.numbers > 0 {
		return s, false
	}
	var marked, classic, status, other, filled int
	for _, r := range data {
		text := r.at(i).String()
		code, isCode := qualityCode(text)
		kind := qualifierMark(text)
		switch word := firstWord(text); {
		case text == "" || strings.EqualFold(text, c.heading):
			continue
		case isCode && code >= uaUncertain:
			status++
		case isCode && (code == 0xC0 || code == 0xD8 || code == classicGood):
			classic++
		case isCode && code > 0xff, !isCode && readNumber(r.at(i)).class == classNumber:
			other++
		case kind != qualifier.None:
			marked, s.qualifies, s.leads = marked+1, true, s.leads || !isLetterOrDigit(text[0])
		case goodMarks[word] || badMarks[word]:
			marked, s.words = marked+1, s.words || word == "good" || word == "gut"
		}
		filled++
	}
	switch {
	case status > 0 || strings.Contains(strings.NewReplacer(" ", "", "_", "").Replace(heading), "statuscode") && classic == 0:
		s.codes = statusCodes
	case classic > 0 || strings.Contains(heading, "opc"):
		s.codes = classicCodes
	case strings.Contains(heading, "valid") && !strings.Contains(heading, "invalid") || strings.Contains(heading, "gültig"):
		s.codes = validFlags
	}
	switch {
	case !named:
		return s, filled > 0 && marked == filled && (s.words && isLong || s.leads || s.qualifies && isLong)
	case other > 0 && s.codes != statusCodes || c.unit != "":
		return s, false
	case heading == "q": // also a flow
		return s, marked > 0 || 2*classic > filled
	}
	return s, marked > 0 || s.codes != unknownCodes || plainly && (isLong || heading != "status") || filled == 0
}

// qualifierMark reads a cell of a qualifier column.
func qualifierMark(text string) qualifier.Kind {
	text = strings.ToLower(text)
	if kind, ok := labMarks[text]; ok {
		return kind
	}
	return limitWords[text]
}

type verdict uint8

const (
	unjudged verdict = iota // nothing is said against the value
	isGood
	isBad
	isUnknownCode
)

func (s qualityScheme) judge(text string) verdict {
	code, isCode := qualityCode(text)
	good := false
	switch {
	case !isCode:
		return s.judgeWord(text)
	case code >= uaUncertain:
	case s.codes == statusCodes:
		good = true
	case s.codes == classicCodes:
		good = code&0xff >= classicGood
	case s.codes == validFlags:
		good = code == 1
	default:
		return isUnknownCode
	}
	if good {
		return isGood
	}
	return isBad
}

func (s qualityScheme) judgeWord(text string) verdict {
	switch word := firstWord(text); {
	case s.codes == validFlags && slices.Contains([]string{"n", "no", "nein", "nee", "non"}, word):
		return isBad
	case goodMarks[word] || s.codes == validFlags && slices.Contains([]string{"y", "yes", "ja", "oui"}, word):
		return isGood
	case badMarks[word] || text == "R" || word == "not" || word == "nicht" || s.words:
		return isBad
	}
	return unjudged
}

// qualify reads a value's qualities. It reports false if they speak against it.
func (p *pass) qualify(r row, column int, value *reading) (bool, error) {
	unknown, judged := -1, false
	for _, i := range p.layout.columns[column].qualities {
		text := r.at(i).String()
		if text == "" {
			continue
		}
		if kind := qualifierMark(text); kind != qualifier.None {
			value.qualify(kind)
			continue
		}
		verdict := p.layout.columns[i].scheme.judge(text)
		if verdict == isUnknownCode && p.options.GoodQuality != "" {
			if verdict = isBad; slices.Contains(strings.Split(p.options.GoodQuality, ","), text) {
				verdict = isGood
			}
		}
		switch verdict {
		case isBad:
			p.notes.of[noteBadQuality].see(r.number, text)
			return false, nil
		case isGood:
			judged = true
		case isUnknownCode:
			unknown = i
		default:
			p.notes.of[noteFlagged].see(r.number, text)
		}
	}
	if unknown < 0 || judged {
		return true, nil
	}
	// A code that never changes sets no value apart.
	code := r.at(unknown).String()
	first, seen := p.firstCodes[unknown]
	if !seen {
		p.firstCodes[unknown] = strings.Clone(code)
	} else if first != code {
		q := ask(r.number, "good-quality", "column %s has the qualities %s and %s, and the file does not show which is good", quoted(p.layout.columns[unknown].name), quoted(first), quoted(code))
		q.Choices = []string{first, code, first + "," + code}
		return false, q
	}
	return true, nil
}
