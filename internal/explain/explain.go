// Package explain rewrites the errors of Go and its libraries in plain words. The
// web frame passes every refusal through it and the alarm engine every cause; the
// log keeps the original.
package explain

import (
	"regexp"
	"strings"
)

// A rule's pattern is tried only on a text that holds its clue, since most texts need none.
type rule struct {
	clue    string
	pattern *regexp.Regexp
	plain   string
}

func rewrite(clue, pattern, plain string) rule { return rule{clue, regexp.MustCompile(pattern), plain} }

func replace(text, plain string) rule { return rewrite(text, regexp.QuoteMeta(text), plain) }

var rules = []rule{
	// The network.
	rewrite(`": `, `\b(Get|Post|Put|Head) "[^"]*": `, ""),
	rewrite("lookup ", `(dial \w+: )?lookup ([^\s:]+)( on \S+)?: (no such host|server misbehaving|[Tt]emporary failure in name resolution)`, "the name $2 cannot be found"),
	rewrite(" tcp", `\b(dial|read|write) tcp[46]?( \S+)?: ((connect|read|write|connectex|wsarecv|wsasend): )?`, ""),
	rewrite("deadline exceeded", `(timeout: )?context deadline exceeded( \(Client\.Timeout[^)]*\))?`, "no answer came in time"),
	replace("i/o timeout", "no answer came in time"),
	replace("context canceled", "it was broken off"),
	replace("connection reset by peer", "the other side broke off the connection"),
	rewrite("broken pipe", `(^|: )broken pipe$`, "${1}the connection was closed"), // a plant has pipes too
	replace("use of closed network connection", "the connection was closed"),
	rewrite("EOF", `(^|: )(unexpected )?EOF\b`, "${1}the data ended too soon"),
	replace("http: request body too large", "it is too large"),

	// Certificates.
	replace("tls: failed to verify certificate: ", ""),
	replace("x509: certificate signed by unknown authority", "its certificate is not from a trusted authority"),
	replace("x509: certificate", "its certificate"),
	replace("tls: first record does not look like a TLS handshake", "it does not speak TLS on this port"),
	rewrite(": ", `\b(remote error: tls|tls|x509): `, "the secure connection failed: "),

	// Files and SQLite.
	rewrite(": ", `(^|: )(?:open|read|write|stat|sync|mkdir|remove) ((?:[A-Z]:)?[^\s:]*[/\\][^\s:]*): `, "$1$2: "),
	replace("no such file or directory", "there is no such file or folder"),
	replace("no space left on device", "the disk is full"),
	rewrite("disk is full", `database or disk is full( \(\d+\))?`, "the disk is full"),
	rewrite("locked", `database is locked( \(\d+\))?( \(SQLITE_\w+\))?`, "the data folder is busy"),
	rewrite("malformed", `database disk image is malformed( \(\d+\))?`, "a file in the data folder is damaged"),
	rewrite("disk I/O", `disk I/O error( \(\d+\))?`, "the disk failed"),
	rewrite("readonly", `attempt to write a readonly database( \(\d+\))?`, "the data folder cannot be written"),
	replace("sql: database is closed", "the server is stopping"),

	// Parsers.
	rewrite("strconv.", `strconv\.\w+: parsing (".*?"): (invalid syntax|value out of range)`, "$1 is not a usable number"),
	rewrite("parsing time", `parsing time (".*?")( as ".*?": cannot parse ".*?" as ".*?"|: .*)`, "$1 is not a date and time"),
	rewrite("json: ", `json: cannot unmarshal \w+ into Go .* of type \S+`, "a value is of the wrong kind"),
}

// Error is Text for an error's message.
func Error(err error) string { return Text(err.Error()) }

// Text returns a message with the libraries' words replaced, and ours as they were.
func Text(message string) string {
	for _, r := range rules {
		if strings.Contains(message, r.clue) {
			message = r.pattern.ReplaceAllString(message, r.plain)
		}
	}
	return message
}
