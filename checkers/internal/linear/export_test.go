package linear

// Regimes are the ways in which tests have histories judged. Each but the first
// makes small histories take paths that otherwise only hard ones do.
var Regimes = []struct {
	Name  string
	Begin func()
}{
	{"usual", func() {}},
	{"starved sweep", func() { ordinary = effort{width: 1, depth: 1} }},
	{"count first", func() { rules.turnSteps, rules.turnOpSteps, rules.noGlance = 1, 0, true }},
	{"deduction first", func() {
		rules.turnSteps, rules.turnOpSteps, rules.noGlance, rules.noCount = 1, 0, true, true
		rules.excerptOps, rules.excerptOpsInFlight = 4, 2
	}},
	{"repair first", func() {
		rules.turnSteps, rules.turnOpSteps, rules.noGlance, rules.noCount, rules.noDeduction = 1, 0, true, true, true
		rules.repairTurns, rules.appendTurns = 64, 1
	}},
	{"sweep first", func() {
		ordinary = effort{width: 1, depth: 1}
		rules.noGlance, rules.noCount, rules.noDeduction, rules.noRepair = true, true, true, true
	}},
}

var usualEffort, usualRules = ordinary, rules

// Restore ends a regime, or a limit.
func Restore() { ordinary, rules = usualEffort, usualRules }

// Limit stops each check after so many steps.
func Limit(steps int64) { rules.mostSteps = steps }
