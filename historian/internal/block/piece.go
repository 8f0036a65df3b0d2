package block

import (
	"encoding/binary"
	"slices"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// AppendPiece codes any number of ordered points quickly, as blocks that each follow their length.
func AppendPiece(piece []byte, points []series.Point) []byte {
	for some := range slices.Chunk(points, maxCount) {
		data := encodePoints(some, false)
		piece = append(binary.AppendUvarint(piece, uint64(len(data))), data...)
	}
	return piece
}

// ReadPiece appends the points of a piece, at least one, to points.
func ReadPiece(points []series.Point, piece []byte) (_ []series.Point, err error) {
	for more := true; more && err == nil; more = len(piece) > 0 {
		size, n := binary.Uvarint(piece)
		if n <= 0 || size > uint64(len(piece)-n) {
			return points, ErrDamaged
		}
		points, err = appendPoints(points, piece[n:n+int(size)])
		piece = piece[n+int(size):]
	}
	return points, err
}
