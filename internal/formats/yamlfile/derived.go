package yamlfile

import (
	"fmt"

	"go.yaml.in/yaml/v3"
)

// IsMapping reports whether the value is a mapping.
func (v Value) IsMapping() bool { return v.Set() && v.node.Kind == yaml.MappingNode }

// IsBraced reports whether the value is what YAML makes of {{text}} without
// quotes: a mapping whose key is a mapping.
func (v Value) IsBraced() bool {
	return v.IsMapping() && len(v.node.Content) > 0 && v.node.Content[0].Kind == yaml.MappingNode
}

// Place returns the file and the line, as a complaint would give them.
func (v Value) Place() string { return fmt.Sprintf("%s:%d", v.file.name, v.line) }

// With returns a scalar in the same place that has another text.
func (v Value) With(text string) Value {
	v.node = &yaml.Node{Kind: yaml.ScalarNode, Value: text}
	return v
}

// Line returns the value with its complaints moved to line n of its text,
// counted from 1, if it is a block whose lines are those of the file.
func (v Value) Line(n int) Value {
	if v.Set() && v.node.Style&yaml.LiteralStyle != 0 {
		v.line = v.node.Line + n
	}
	return v
}

// Absent returns a value in the same place that is not Set.
func (v Value) Absent() Value {
	v.node = nil
	return v
}
