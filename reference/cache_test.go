package reference

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/model"
)

func TestTheCacheGivesOnlyAWholeAnswerToTheSameModel(t *testing.T) {
	n, dir := live(t).WithCache(), t.TempDir()
	t.Setenv("GREENBRIDGE_CACHE", dir)
	c := ballAndStick(t, model.Exp2, 1)
	first := ok(n.Converged(t.Context(), c))(t)[0]
	again := ok(n.Converged(t.Context(), c))(t)[0]
	if first.Source != SourceLive || again.Source != SourceRecorded || again.Uncertainty[0] != first.Uncertainty[0] {
		t.Errorf("the first answer is %s, and the second %s with the uncertainty %v", first.Source, again.Source, again.Uncertainty)
	}
	wantClose(t, "the cached trace", again.Trace.Voltages[0], first.Trace.Voltages[0], 1e-7)

	files := ok(filepath.Glob(filepath.Join(dir, "references", "*", "*.json")))(t)
	if err := os.Truncate(files[0], 100); err != nil {
		t.Fatal(err)
	}
	for _, r := range ok(n.Converged(t.Context(), c, c.WithScaledInput(1.001)))(t) {
		if r.Source != SourceLive {
			t.Error("a damaged answer, or that to another model, was used")
		}
	}
}

func TestAnAccuracyRefinesAReferenceThatIsTooRough(t *testing.T) {
	n, c := live(t), ballAndStick(t, model.Exp2, 1)
	usual := ok(n.Converged(t.Context(), c))(t)[0]
	c.Accuracy = 1e-3
	if !usual.Resolves(c) {
		t.Errorf("an uncertainty of %v is too much for 0.1 %%", usual.Uncertainty)
	}
	c.Accuracy = 1e-12
	if finer := ok(n.Converged(t.Context(), c))(t)[0]; finer.Segments <= usual.Segments {
		t.Errorf("for 1e-12 the reference has %d segments, and otherwise %d", finer.Segments, usual.Segments)
	}
}
