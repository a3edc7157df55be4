package avp

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"strconv"
)

// HeaderSize is the length of a message header.
const HeaderSize = 20

// MaxFrame is the longest message that the node reads.
const MaxFrame = 64 << 10

// CommandFlags are the flag bits of a message header (RFC 6733 3).
type CommandFlags uint8

// The command flags.
const (
	FlagRequest       CommandFlags = 0x80
	FlagProxiable     CommandFlags = 0x40
	FlagError         CommandFlags = 0x20
	FlagRetransmitted CommandFlags = 0x10
)

// String returns the letters of the flags that are set, as in "RP".
func (f CommandFlags) String() string {
	var letters []byte
	for i, letter := range []byte("RPET") {
		if f&(FlagRequest>>i) != 0 {
			letters = append(letters, letter)
		}
	}
	return string(letters)
}

// Header is a message header, less its version and length.
type Header struct {
	Flags       CommandFlags
	Command     Command
	Application Application
	HopByHop    uint32
	EndToEnd    uint32
}

// IsRequest reports whether the R bit is set.
func (h Header) IsRequest() bool { return h.Flags&FlagRequest != 0 }

// Answer returns the header of the answer to this request (RFC 6733 6.2).
func (h Header) Answer(result Result) Header {
	h.Flags &= FlagProxiable
	if result.ProtocolError() {
		h.Flags |= FlagError
	}
	return h
}

// Name returns the message's abbreviation, as in "CCR".
func (h Header) Name() string {
	stem, ok := commandStems[h.Command]
	if !ok {
		stem = strconv.Itoa(int(h.Command)) + "-"
	}
	if h.IsRequest() {
		return stem + "R"
	}
	return stem + "A"
}

// Frame is one whole message as it is on the wire. It is at least HeaderSize long.
type Frame []byte

// Header decodes the frame's header.
func (f Frame) Header() Header {
	return Header{
		Flags:       CommandFlags(f[4]),
		Command:     Command(uint24(f[4:])),
		Application: Application(binary.BigEndian.Uint32(f[8:])),
		HopByHop:    binary.BigEndian.Uint32(f[12:]),
		EndToEnd:    binary.BigEndian.Uint32(f[16:]),
	}
}

// Length returns the length that the frame's header states.
func (f Frame) Length() int { return uint24(f) }

// SetHeader overwrites the frame's header in place.
func (f Frame) SetHeader(h Header) {
	binary.BigEndian.PutUint32(f[4:], uint32(h.Flags)<<24|uint32(h.Command))
	binary.BigEndian.PutUint32(f[8:], uint32(h.Application))
	binary.BigEndian.PutUint32(f[12:], h.HopByHop)
	binary.BigEndian.PutUint32(f[16:], h.EndToEnd)
}

// AVPs returns the frame's body.
func (f Frame) AVPs() List { return List(f[HeaderSize:]) }

// Result returns an answer's Result-Code, else its Experimental-Result-Code, else 0.
func (f Frame) Result() Result {
	if a := f.AVPs().Find(ResultCode); a.Present() {
		return Result(a.Uint32())
	}
	return Result(f.AVPs().Find(ExperimentalResult, ExperimentalResultCode).Uint32())
}

// uint24 reads the low three octets of a word.
func uint24(word []byte) int { return int(binary.BigEndian.Uint32(word) & 0xffffff) }

// FrameError is a header after which the stream cannot be followed.
type FrameError struct {
	Header Header
	Cause  Error
}

func (e *FrameError) Error() string { return e.Cause.Reason }

// Reader cuts a byte stream into frames. Its memory is fixed, whatever length a header claims.
type Reader struct{ in *bufio.Reader }

// NewReader returns a Reader of frames of at most limit octets.
func NewReader(in io.Reader, limit int) *Reader {
	return &Reader{in: bufio.NewReaderSize(in, max(limit, HeaderSize))}
}

// Next returns the next frame, which is valid until the next call. A bad header gives a
// *FrameError. After a timeout, Next may be called again and loses nothing.
func (r *Reader) Next() (Frame, error) {
	head, err := r.peek(HeaderSize)
	if err != nil {
		return nil, err
	}
	length := uint24(head)
	if head[0] != 1 {
		reason := fmt.Sprintf("the message has version %d, not 1", head[0])
		return nil, &FrameError{head.Header(), Error{Result: UnsupportedVersion, Reason: reason}}
	}
	if length < HeaderSize || length > r.in.Size() {
		reason := fmt.Sprintf("the message has length %d, not %d to %d", length, HeaderSize, r.in.Size())
		return nil, &FrameError{head.Header(), Error{Result: InvalidMessageLength, Reason: reason}}
	}
	frame, err := r.peek(length)
	if err != nil {
		return nil, err
	}
	_, err = r.in.Discard(length)
	return frame[:length:length], err
}

// Ready reports whether Next can return without reading.
func (r *Reader) Ready() bool {
	if r.in.Buffered() < HeaderSize {
		return false
	}
	head, _ := r.in.Peek(HeaderSize) // buffered, so it cannot fail
	return r.in.Buffered() >= uint24(head)
}

func (r *Reader) peek(n int) (Frame, error) {
	b, err := r.in.Peek(n)
	if err == io.EOF && len(b) > 0 {
		err = io.ErrUnexpectedEOF
	}
	return b, err
}
