package stage

import "time"

// sweep is a row of settings that differ in one thing: one plot of the paper's.
type sweep struct {
	title, axis string
	xs          []float64
	settings    []setting
}

func (f figures) sweeps() []sweep {
	failing := f.usual.withFailures()
	return []sweep{
		byMembers(f.usual, "Members of a stage (the paper's figure 5a)"),
		byStageTime(f.usual, "Time of a task (figures 5b and 5c)"),
		bySize(f.usual, "Size of the agent (figures 5b and 6a)", 10, 100, 200, 400, 600, 800, 1000),
		byMembers(failing, "Members of a stage, with failures (figure 6b)"),
		bySize(failing, "Size of the agent, with failures (figure 6c)", 200, 600, 1000),
		byMembers(f.usual.unfitted(), "Members of a stage, if a migration takes no time of its own"),
		byStageTime(f.usual.unfitted(), "Time of a task, if a migration takes no time of its own"),
	}
}

func byMembers(s setting, title string) sweep {
	return vary(title, "members", s.withMembers, 3, 5, 7)
}

func byStageTime(s setting, title string) sweep {
	at := func(ms int) setting { return s.withTask(time.Duration(ms) * time.Millisecond) }
	return vary(title, "task, ms", at, 100, 1000, 2000, 3000, 4000, 5000)
}

func bySize(s setting, title string, kilobytes ...int) sweep {
	return vary(title, "agent, KB", s.withSize, kilobytes...)
}

func vary(title, axis string, at func(int) setting, values ...int) sweep {
	s := sweep{title: title, axis: axis}
	for _, v := range values {
		s.xs, s.settings = append(s.xs, float64(v)), append(s.settings, at(v))
	}
	return s
}

func (s sweep) points() []point {
	var points []point
	for _, at := range s.settings {
		for _, variant := range variants {
			for _, scheme := range schemes {
				points = append(points, point{scheme, variant, at})
			}
		}
	}
	return points
}

func (s setting) withMembers(n int) setting        { s.members = n; return s }
func (s setting) withSize(kilobytes int) setting   { s.kilobytes = kilobytes; return s }
func (s setting) withTask(d time.Duration) setting { s.stageTime = d; return s }
func (s setting) withFailures() setting            { s.failing = true; return s }

// unfitted returns the setting with only the costs that the paper states.
func (s setting) unfitted() setting { s.moveTime = 0; return s }
