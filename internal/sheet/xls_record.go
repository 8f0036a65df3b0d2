package sheet

import "unicode/utf16"

// xlsRecord is the unread part of one record and of those that continue it.
// Reading past its end gives zeros, and sets short.
type xlsRecord struct {
	data    []byte
	further [][]byte
	short   bool
}

func (r *xlsRecord) more() bool {
	if len(r.data) == 0 && len(r.further) > 0 {
		r.data, r.further = r.further[0], r.further[1:]
	}
	return len(r.data) > 0
}

// number reads an unsigned number of up to four bytes.
func (r *xlsRecord) number(bytes int) int {
	var value uint32
	for i := range bytes {
		if !r.more() {
			r.short = true
			return 0
		}
		value, r.data = value|uint32(r.data[0])<<(8*i), r.data[1:]
	}
	return int(value)
}

func (r *xlsRecord) skip(bytes int) {
	for bytes > 0 && r.more() {
		step := min(bytes, len(r.data))
		bytes, r.data = bytes-step, r.data[step:]
	}
}

// unicode reads a text whose length has been read. Where the text runs on into
// the next record, a byte says anew how wide its characters are.
func (r *xlsRecord) unicode(length int) string {
	const wide, phonetic, rich = 1, 4, 8
	if length == 0 && !r.more() {
		return ""
	}
	flags, trailing := r.number(1), 0
	if flags&rich != 0 {
		trailing += 4 * r.number(2)
	}
	if flags&phonetic != 0 {
		trailing += r.number(4)
	}
	var units []uint16
	for len(units) < length && !r.short {
		if len(r.data) == 0 {
			flags = r.number(1)
		}
		units = append(units, uint16(r.number(1+flags&wide)))
	}
	r.skip(trailing)
	return string(utf16.Decode(units))
}
