package modbus

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"
	"time"
)

func TestTheChecksumOfTheStandardCheckText(t *testing.T) {
	if got := checksum([]byte("123456789")); got != 0x4B37 {
		t.Errorf("got %04X", got)
	}
}

// erraticUnit answers in order, but may lose, garble or hold up any answer for
// any time. A register holds its address, and those from 50 up are missing.
type erraticUnit struct {
	random  *rand.Rand
	trouble float64 // the chance of each mishap
	waiting []byte
}

func (u *erraticUnit) mishap() bool { return u.random.Float64() < u.trouble }

func (u *erraticUnit) Write(frame []byte) (int, error) {
	first, count := binary.BigEndian.Uint16(frame[2:]), binary.BigEndian.Uint16(frame[4:])
	answer := []byte{frame[0], frame[1], byte(2 * count)}
	for i := range count {
		answer = binary.BigEndian.AppendUint16(answer, first+i)
	}
	if first+count > 50 || table(frame[1]).hasBits() {
		answer = []byte{frame[0], frame[1] | exceptionFlag, byte(illegalAddress)}
	}
	answer = binary.LittleEndian.AppendUint16(answer, checksum(answer))
	if u.mishap() {
		answer[u.random.IntN(len(answer))] ^= 0x10
	}
	if !u.mishap() {
		u.waiting = append(u.waiting, answer...)
	}
	return len(frame), nil
}

func (u *erraticUnit) receive(buffer []byte, _ time.Time) ([]byte, error) {
	n := min(len(u.waiting), 1+u.random.IntN(12))
	if u.mishap() {
		n = 0
	}
	buffer, u.waiting = append(buffer, u.waiting[:n]...), u.waiting[n:]
	return buffer, nil
}

func (*erraticUnit) Close() error { return nil }

func TestNoAnswerIsTakenForAnotherRequestsAndTheLineRecovers(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		unit, f := &erraticUnit{random: random}, newRTU(wire{})
		answered := func(first int) bool {
			r := readOf(span{holding, first, 1 + random.IntN(2)})
			r.unit = 1
			answer, err := f.exchange(t.Context(), unit, r, time.Hour)
			if err != nil || answer[0] != r.function {
				return false
			}
			if got := int(binary.BigEndian.Uint16(answer[2:])); got != first {
				t.Fatalf("seed %d: a read of %d gave the value of %d", seed, first, got)
			}
			return true
		}
		for _, unit.trouble = range []float64{0.1, 0.5, 1, 0.3, 0.8} {
			for range 40 {
				answered(random.IntN(55))
			}
		}
		unit.trouble = 0
		for i := range 10 {
			if !answered(i) && i >= 2 {
				t.Fatalf("seed %d: read %d on a sound line failed; owed: %v", seed, i, f.owed)
			}
		}
	}
}
