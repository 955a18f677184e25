package stage

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
)

// The paper's figures, in percent.
const (
	paperSyncGrowth, paperLazyGrowth = 184, 75
	// What lazy-rep saves under failures: over all counts of members, and over all sizes.
	paperLeastSaving, paperMostSaving             = 30, 54.6
	paperLeastSavingBySize, paperMostSavingBySize = 54.6, 56
)

// tolerance is how far from a figure of the paper's ours may be, as a share of it.
const tolerance = 0.25

// claims are those of section 5.2.
func (f figures) claims() []result.Claim {
	failing := f.usual.withFailures()
	return []result.Claim{
		f.grows(syncRep, paperSyncGrowth),
		f.grows(lazyRep, paperLazyGrowth),
		f.lazyIsCheapest(),
		f.asyncSavesWithThree(),
		f.asyncSavesLessWithSeven(),
		f.asyncLosesOnShortTasks(),
		f.asyncNearsLazyOnLongTasks(),
		f.lazyIgnoresSize(),
		f.lazySavesUnderFailures("with 3 to 7 members", paperLeastSaving, paperMostSaving, failing.withMembers(3), failing, failing.withMembers(7)),
		f.lazySavesUnderFailures("with 200 to 1,000 KB", paperLeastSavingBySize, paperMostSavingBySize, failing.withSize(200), failing.withSize(600), failing.withSize(1000)),
	}
}

func percent(x float64) string { return fmt.Sprintf("%.1f%%", math.Round(10*x)/10+0) }

// growth returns by how many percent a scheme's overhead grows from three members to so many.
func (f figures) growth(scheme string, s setting) float64 {
	return 100 * (f.ms(scheme, published, s)/f.ms(scheme, published, s.withMembers(3)) - 1)
}

func (f figures) grows(scheme string, paper float64) result.Claim {
	seven := f.usual.withMembers(7)
	growth := f.growth(scheme, seven)
	return result.Claim{
		Claim: fmt.Sprintf("From 3 to 7 members, the time of replication and consensus in %s grows by %v%%.", scheme, paper), Paper: fmt.Sprintf("%v%%", paper),
		Measured: fmt.Sprintf("%s (%s with no migration time)", percent(growth), percent(f.growth(scheme, seven.unfitted()))),
		Holds:    math.Abs(growth-paper) <= tolerance*paper, Rule: "within a quarter of the paper's figure",
	}
}

func (f figures) lazyIsCheapest() result.Claim {
	c := result.Claim{
		Claim: "lazy-rep costs least, and grows least with the members.", Paper: "much reduction",
		Holds: true, Rule: "its time is the lowest with 3, 5 and 7 members, and grows by the smallest share",
	}
	var savings []string
	for _, s := range byMembers(f.usual, "").settings {
		for _, other := range []string{syncRep, asyncRep} {
			c.Holds = c.Holds && f.ms(lazyRep, published, s) < f.ms(other, published, s) && f.growth(lazyRep, s) <= f.growth(other, s)
		}
		savings = append(savings, percent(f.saving(lazyRep, published, s)))
	}
	c.Measured = "with 3, 5 and 7 members it saves " + strings.Join(savings, ", ") + " of sync-rep's time"
	return c
}

func (f figures) asyncSavesWithThree() result.Claim {
	three := f.usual.withMembers(3)
	saving := f.saving(asyncRep, published, three)
	return result.Claim{
		Claim: fmt.Sprintf("With 3 members, async-rep saves %v%% of sync-rep's time.", paperAsyncSaving), Paper: percent(paperAsyncSaving),
		Measured: fmt.Sprintf("%s, as fitted, if a migration takes %v (%s with no migration time)", percent(saving), f.usual.moveTime, percent(f.saving(asyncRep, published, three.unfitted()))),
		Holds:    math.Abs(saving-paperAsyncSaving) < 1, Rule: "some migration time gives it; this is the point of calibration, and no prediction",
	}
}

func (f figures) asyncSavesLessWithSeven() result.Claim {
	three, seven := f.usual.withMembers(3), f.usual.withMembers(7)
	saving := f.saving(asyncRep, published, seven)
	return result.Claim{
		Claim: "With 7 members, async-rep saves little.", Paper: "not much reduction",
		Measured: fmt.Sprintf("%s (%s with no migration time)", percent(saving), percent(f.saving(asyncRep, published, seven.unfitted()))),
		Holds:    saving < f.saving(asyncRep, published, three)/2, Rule: "less than half of what it saves with 3",
	}
}

func (f figures) asyncLosesOnShortTasks() result.Claim {
	short := f.usual.withTask(100 * time.Millisecond)
	async, sync := f.ms(asyncRep, published, short), f.ms(syncRep, published, short)
	return result.Claim{
		Claim: "With tasks of 100 ms, async-rep is worse than sync-rep, for the one copy more that it makes.", Paper: "much worse",
		Measured: fmt.Sprintf("%s against %s ms a stage (%s against %s with no migration time)", result.Number(async), result.Number(sync),
			result.Number(f.ms(asyncRep, published, short.unfitted())), result.Number(f.ms(syncRep, published, short.unfitted()))),
		Holds: async > sync, Rule: "its time is higher",
	}
}

func (f figures) asyncNearsLazyOnLongTasks() result.Claim {
	long := f.usual.withTask(5 * time.Second)
	async, lazy := f.ms(asyncRep, published, long), f.ms(lazyRep, published, long)
	return result.Claim{
		Claim: "With long tasks, async-rep comes close to lazy-rep.", Paper: "close",
		Measured: fmt.Sprintf("%s against %s ms a stage with tasks of 5 s", result.Number(async), result.Number(lazy)),
		Holds:    math.Abs(async-lazy) <= tolerance*lazy, Rule: "within a quarter of lazy-rep's time",
	}
}

func (f figures) lazyIgnoresSize() result.Claim {
	rise := func(scheme string) float64 {
		return f.ms(scheme, published, f.usual.withSize(1000)) - f.ms(scheme, published, f.usual.withSize(200))
	}
	return result.Claim{
		Claim: "From 200 to 1,000 KB, lazy-rep stays nearly flat.", Paper: "very stable",
		Measured: fmt.Sprintf("a stage takes %s ms longer; %s in async-rep and %s in sync-rep", result.Number(rise(lazyRep)), result.Number(rise(asyncRep)), result.Number(rise(syncRep))),
		Holds:    rise(lazyRep) < rise(syncRep)/3, Rule: "it rises by less than a third as much as sync-rep",
	}
}

func (f figures) lazySavesUnderFailures(over string, least, most float64, settings ...setting) result.Claim {
	c := result.Claim{
		Claim: fmt.Sprintf("Under failures, %s, lazy-rep saves %v%% to %v%% of sync-rep's time.", over, least, most), Paper: fmt.Sprintf("%v%% to %v%%", least, most),
		Holds: true, Rule: "at each point, the repaired variant is within a quarter of that range",
	}
	var savings []string
	ended, tours := 0, 0
	for _, s := range settings {
		saving := f.saving(lazyRep, repaired, s)
		c.Holds = c.Holds && saving >= (1-tolerance)*least && saving <= (1+tolerance)*most
		savings = append(savings, percent(saving))
		asPublished := f.at[point{lazyRep, published, s}]
		ended, tours = ended+asPublished.overhead.N, tours+asPublished.tours
	}
	c.Measured = fmt.Sprintf("%s when repaired; as published, %d of its %d tours end", strings.Join(savings, ", "), ended, tours)
	return c
}
