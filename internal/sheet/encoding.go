package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// encodingOf returns how a text file is encoded. Nil is UTF-8, in which a byte
// that does not fit is taken for Windows-1252.
func encodingOf(start []byte, named string) (encoding.Encoding, error) {
	switch {
	case bytes.HasPrefix(start, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(start, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case bytes.HasPrefix(start, []byte("\xff\xfe")), bytes.HasPrefix(start, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case bytes.HasPrefix(start, []byte(byteOrderMark)):
		return nil, nil
	case named != "":
		return encodingNamed(named)
	}
	var zeros [2]int
	controls := 0
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		} else if b < '\t' || b > '\r' && b < ' ' {
			controls++
		}
	}
	switch third := len(start) / 3; {
	case zeros[1] > third && zeros[0] < third/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case zeros[0] > third && zeros[1] < third/4:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case controls > 2+len(start)/20 || zeros[0]+zeros[1] > 2*third+2:
		return nil, errors.New("the file is neither text nor an xlsx, xls or ods workbook")
	}
	return nil, nil
}

const byteOrderMark = "\xef\xbb\xbf"

var codePages = map[string]encoding.Encoding{"cp437": charmap.CodePage437, "cp850": charmap.CodePage850, "cp852": charmap.CodePage852}

var codePageAliases = map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874"}

func encodingNamed(name string) (encoding.Encoding, error) {
	name = strings.ToLower(name)
	if page, ok := codePages[name]; ok {
		return page, nil
	}
	if alias, ok := codePageAliases[name]; ok {
		name = alias
	}
	page, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("unknown encoding %s; write it like windows-1250, cp850 or shift_jis", quoted(name))
	}
	return page, nil
}

// fromWestern reads the bytes that are not UTF-8 as Windows-1252. Three in a
// row make that unlikely: they are a word in another script.
func fromWestern(text string) (decoded string, unlikely bool) {
	var out strings.Builder
	for run := 0; text != ""; {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		if run += size; r < utf8.RuneSelf {
			run = 0
		}
		unlikely = unlikely || run >= 3
		out.WriteRune(r)
		text = text[size:]
	}
	return out.String(), unlikely
}

// checkNames asks for the code page if a name depends on it. Numbers never do.
func (f *textFile) checkNames(row int, name string) error {
	if !f.foreign[row] || plainASCII(name) {
		return nil
	}
	q := ask(row, "encoding", "the file is not UTF-8, and %s does not look Western European", quoted(name))
	q.Choices = []string{"windows-1252", "windows-1250", "windows-1251", "windows-1253", "gbk", "shift_jis", "euc-kr"}
	return q
}
