package history

import "time"

// Recording is all that the Go nodes of a container run were given and put out,
// from which the run can be repeated with no engine. No check reads it, and no
// digest covers it.
type Recording struct {
	// Format is that of Data, which only a replay reads. While the run goes on, Data only grows.
	Format int    `json:"format"`
	Data   []byte `json:"data,omitempty"`
	// Origin is what the clock of the times in Data read at the history's zero.
	Origin time.Duration `json:"origin"`
	// Cut says that the recording reached its limit at the time Until, and lacks the rest of the run.
	Cut   bool          `json:"cut,omitempty"`
	Until time.Duration `json:"until,omitempty"`
}
