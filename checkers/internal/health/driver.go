package health

import (
	"fmt"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

const busyRemedy = "raise the driver's `copies`, or lower --rate."

// noteBrokenDriver tells that operations were lost to the test, and not by the system.
func noteBrokenDriver(t *trial.Trial) string {
	var first *history.Event
	times := 0
	for _, i := range t.Incidents() {
		if e := &t.Events[i]; e.Kind == history.DriverBroke {
			if times++; first == nil {
				first = e
			}
		}
	}
	if first == nil {
		return ""
	}
	return fmt.Sprintf("The driver broke %s, and any operation that it then held ended as info. The first time, at %s on %v, %s.",
		trial.Count(times, "time"), trial.At(first.At), first.Node, strings.TrimSuffix(first.Text, "."))
}

func warnBrokenDriver(t *trial.Trial) history.Warning {
	if t.Plan.File == nil {
		return history.Warning{}
	}
	return warning("broken driver", "%s", noteBrokenDriver(t))
}

// warnBusyDriver warns that the driver, and not the server, set the pace. In a fault that is to be expected.
func warnBusyDriver(t *trial.Trial) history.Warning {
	e := trial.Index(t, gather)
	unsent := e.calmReads.errors[history.DriverBusy] + e.calmUpdates.errors[history.DriverBusy]
	if unsent < fewFailures {
		return history.Warning{}
	}
	return warning("busy driver", "With no fault about, %d of %d operations were never sent, as every copy of the driver was busy: %s",
		unsent, e.calmReads.sent+e.calmUpdates.sent, busyRemedy)
}

// warnWeakDriver passes on what only the testbed could see of a driver.
func warnWeakDriver(t *trial.Trial) history.Warning {
	var texts []string
	for i := 0; t.Plan.File != nil && i < len(t.Events); i++ {
		if e := &t.Events[i]; e.Kind == history.DriverWeak {
			texts = append(texts, e.Text)
		}
	}
	return warning("weak driver", "%s", strings.Join(texts, " "))
}

// driverAtFault returns a sentence if a driver broke more than once in a time,
// so that a server which had no answer through it may never have been asked.
func driverAtFault(t *trial.Trial, from, to time.Duration) string {
	var last *history.Event
	times := 0
	for _, i := range t.Incidents() {
		if e := &t.Events[i]; e.Kind == history.DriverBroke && from <= e.At && e.At <= to {
			last, times = e, times+1
		}
	}
	if times < 2 {
		return ""
	}
	return fmt.Sprintf("After the final heal the driver kept breaking, so the servers could not be asked: on %v, %s.", last.Node, strings.TrimSuffix(last.Text, "."))
}
