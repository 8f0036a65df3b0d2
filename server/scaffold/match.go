package scaffold

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/rotifer-scada/rotifer/server/units"
)

// role is a tag that a template needs.
type role struct {
	Signal
	words string // that a signal's name must have, to be taken for it
}

// synonyms gives the word that templates use for each common spelling.
var synonyms = map[string]string{
	"waste": "was", "wasting": "was", "sas": "was", "surplus": "was",
	"ss": "tss", "solids": "tss", "q": "flow", "setpoint": "sp", "setpt": "sp", "start": "run",
	"watchdog": "heartbeat", "hb": "heartbeat", "oxygen": "do", "o2": "do",
	"ammonium": "nh4", "ammonia": "nh4", "nh3": "nh4", "nitrate": "no3",
	"inflow": "influent", "lvl": "level", "mix": "mixer", "decant": "decanter",
}

// telling words change what a signal is: WasFlowSP and WasFlowAlarm are not the waste flow.
var telling = []string{
	"sp", "run", "running", "alarm", "alarms", "alm", "fault", "total", "sum", "high", "low", "hi", "lo",
	"min", "max", "limit", "raw", "status", "fb", "feedback", "local", "manual", "enable", "avg",
	"influent", "effluent",
}

var word = regexp.MustCompile(`(?i:nh[34]|no3|\bo2)|[A-Z]{2,}[a-z]+|[A-Z][a-z]+|[A-Z]+|[a-z]+|[0-9]+`)

// wordsOf splits a name such as "Line01.WASFlow_SP".
func wordsOf(name string) []string {
	var words []string
	for _, w := range word.FindAllString(strings.ReplaceAll(name[max(len(name)-2*maxName, 0):], "_", " "), -1) {
		// In WASFlow the last capital begins the next word.
		if lower := strings.IndexFunc(w, unicode.IsLower); lower > 1 {
			words, w = append(words, w[:lower-1]), w[lower-1:]
		}
		words = append(words, w)
	}
	for i, w := range words {
		w = strings.ToLower(w)
		if number, err := strconv.Atoi(w); err == nil {
			w = strconv.Itoa(number)
		}
		if words[i] = w; synonyms[w] != "" {
			words[i] = synonyms[w]
		}
	}
	return words
}

// fitting lists the free signals that could play a role. One with the role's
// very name settles it.
func (w *writer) fitting(r role) (found []int) {
	needed := strings.Fields(r.words)
	for i, s := range w.Signals {
		if s.Name == r.Name {
			return []int{i}
		}
		words := strings.Fields(w.words[i])
		lacks := slices.ContainsFunc(needed, func(word string) bool { return !slices.Contains(words, word) })
		differs := slices.ContainsFunc(words, func(word string) bool { return slices.Contains(telling, word) && !slices.Contains(needed, word) })
		if !w.used[i] && !lacks && !differs && r.suits(s) {
			found = append(found, i)
		}
	}
	return found
}

func (r role) suits(s Signal) bool {
	if r.Writable && s.ReadOnly || r.Unit != "" && s.Boolean {
		return false
	}
	_, err := units.Between(s.Unit, r.Unit)
	return err == nil || s.Unit == "" || units.Check(s.Unit) != nil
}

const maxName = 90 // leaves room for a number

var (
	notInName = regexp.MustCompile(`[^A-Za-z0-9_-]+`)
	notText   = regexp.MustCompile(`^(?i:null)$`) // which YAML would not read as a name
)

// freeName makes a tag name that is valid, unused, and no controller's result.
func (w *writer) freeName(wish string, controllers []string) string {
	wish = strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1 // an accent
		}
		return r
	}, norm.NFD.String(wish))
	var parts []string
	for part := range strings.SplitSeq(wish, ".") {
		if part = strings.Trim(notInName.ReplaceAllString(part, "_"), "_-"); part != "" {
			parts = append(parts, part)
		}
	}
	base := strings.Join(parts, ".")
	base = strings.TrimLeft(base[max(len(base)-maxName, 0):], ".-")
	if first, _, _ := strings.Cut(base, "."); base == "" || unicode.IsDigit(rune(base[0])) || slices.Contains(controllers, first) || notText.MatchString(base) {
		base = strings.TrimSuffix("plc."+base, ".")
	}
	name := base
	for w.names[name] {
		w.twins[base]++
		name = base + "_" + strconv.Itoa(w.twins[base]+1)
	}
	w.names[name] = true
	return name
}
