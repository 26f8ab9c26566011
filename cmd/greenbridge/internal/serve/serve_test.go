package serve

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"testing"
)

// The Python package's tests cover the jobs. These hold the frames to the protocol's description.

func frameOf(header string, arrays ...string) []byte {
	return append(binary.LittleEndian.AppendUint32(nil, uint32(len(header))), header+strings.Join(arrays, "")...)
}

// client talks to a server in this process.
type client struct {
	t   *testing.T
	in  *io.PipeWriter
	out *io.PipeReader
}

func connect(t *testing.T) *client {
	t.Helper()
	t.Chdir(t.TempDir()) // which puts the working folder back
	requests, in := io.Pipe()
	out, replies := io.Pipe()
	ended := make(chan error)
	go func() { ended <- Serve(context.Background(), requests, replies) }()
	t.Cleanup(func() {
		_, _ = in.Close(), out.Close()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	c := &client{t, in, out}
	if greeting, _ := c.next(); greeting.Protocol != 1 {
		t.Fatalf("the greeting is %+v", greeting)
	}
	return c
}

func (c *client) send(header string, arrays ...string) {
	c.t.Helper()
	if _, err := c.in.Write(frameOf(header, arrays...)); err != nil {
		c.t.Fatal(err)
	}
}

// next returns the next reply that is not a progress report. Its arrays must be of floats.
func (c *client) next() (r reply, arrays [][]float64) {
	c.t.Helper()
	check := func(err error) {
		if err != nil {
			c.t.Fatal(err)
		}
	}
	var length uint32
	check(binary.Read(c.out, binary.LittleEndian, &length))
	header, err := readBytes(c.out, int(length), largestHeader)
	check(err)
	check(json.Unmarshal(header, &r))
	if r.Progress != nil {
		return c.next()
	}
	for _, info := range r.Arrays {
		arrays = append(arrays, make([]float64, info.Length))
		check(binary.Read(c.out, binary.LittleEndian, arrays[len(arrays)-1]))
	}
	return r, arrays
}

// chargeBall is a request of protocol 1, as the first release of the package sends it.
const chargeBall = `{"id": %d, "job": "run", "arguments": {"engine": "greens", "set": [{"key": "run.duration", "value": %q}],
	"values": {"version": 1, "morphology": {"soma": {"diameter": "20 um"}}, "run": {"dt": "0.1 ms", "sample": %q},
		"membrane": {"cm": "1 uF/cm2", "gm": "0.1 mS/cm2", "ra": "100 ohm cm", "el": "-65 mV"},
		"currents": {"at": "soma", "waveform": "memory:1/waveform.csv"}}},
	"attachments": {"memory:1/waveform.csv": {"$array": 0}}, "arrays": [{"type": "|u1", "length": 25}]}`

const tenPicoamperes = "t_ms,i_na\n0,0.01\n99,0.01\n"

func TestRequestsOvertakeOneThatIsThenCancelled(t *testing.T) {
	c := connect(t)
	c.send(fmt.Sprintf(chargeBall, 1, "900000 s", "1000 s"), tenPicoamperes)
	const others = 8
	for id := range others {
		c.send(fmt.Sprintf(chargeBall, 2+id, "10 ms", "0.1 ms"), tenPicoamperes)
	}
	// After one time constant, V = E + I R (1 − 1/e), with R = 1 / (gm π d²).
	want := -65 + 0.01*1e-6/(1e-4*math.Pi*20e-4*20e-4)*(1-1/math.E)
	for range others {
		r, arrays := c.next()
		if r.Error != nil || len(arrays[0]) != 101 || math.Abs(arrays[0][100]-want) > 0.01 {
			t.Fatalf("request %d gave %+v and %v, want %g mV at the end", r.ID, r.Error, arrays, want)
		}
	}
	c.send(`{"id": 1, "job": "cancel"}`)
	if r, _ := c.next(); r.ID != 1 || r.Error == nil {
		t.Errorf("the cancelled request gave %+v", r)
	}
}

func TestABadRequestEndsOnlyItself(t *testing.T) {
	jobs["panic"] = func(*call, context.Context) (object, error) { panic("a mistake") }
	jobs["nan"] = func(*call, context.Context) (object, error) { return object{"x": math.NaN()}, nil }
	t.Cleanup(func() { delete(jobs, "panic"); delete(jobs, "nan") })
	c := connect(t)
	for request, kind := range map[string]string{
		`"job": "panic"`: "internal",
		`"job": "nan"`:   "internal",
		`"job": "fly"`:   "input",
		`"job": "run"`:   "input",
		`"job": "run", "arguments": {"speed": 2}`:                                                "input",
		`"job": "builtins", "folder": "not/there"`:                                               "file",
		`"job": "builtins", "attachments": {"a/..": {"$array": 0}}, "arrays": [{"type": "|u1"}]`: "input",
	} {
		c.send(`{"id": 5, ` + request + `}`)
		if r, _ := c.next(); r.ID != 5 || r.Error == nil || r.Error.Kind != kind {
			t.Errorf("%s gave %+v, want an error of the kind %s", request, r.Error, kind)
		}
	}
}

func TestWhatIsNoFrameEndsTheServer(t *testing.T) {
	for _, input := range [][]byte{
		[]byte("greenbridge run cell.yaml\n"), {1, 0}, frameOf("{"), frameOf("{}")[:4],
		frameOf(`{"arrays": [{"type": "|u1", "length": -1}]}`),
		frameOf(`{"arrays": [{"type": "|u1", "length": 3}]}`, "ab"),
		frameOf(`{"arrays": [{"type": "<f8"}]}`),
		frameOf(`{"attachments": {"a": {"$array": 0}}}`),
	} {
		if err := Serve(t.Context(), bytes.NewReader(input), io.Discard); err == nil || !strings.Contains(err.Error(), "not a request") {
			t.Errorf("%q gave %v", input, err)
		}
	}
}

func TestOnlyIdleAttachmentsAreRemoved(t *testing.T) {
	var s scratch
	hold := func(name string) string {
		path, err := s.hold(name, []byte(name))
		if err != nil {
			t.Fatal(err)
		}
		return path
	}
	inUse := hold("in use")
	for i := range 2 * mostAttachments {
		hold(fmt.Sprint(i))
		s.release(fmt.Sprint(i))
	}
	entries, _ := os.ReadDir(s.root)
	if _, err := os.Stat(inUse); err != nil || len(entries) != mostAttachments {
		t.Errorf("%d are kept, and the one in use gives %v", len(entries), err)
	}
	if err := s.remove(); err != nil {
		t.Error(err)
	}
	if content, _ := os.ReadFile(inUse); content != nil {
		t.Error("the folder is still there")
	}
}
