package traced

import (
	"fmt"
	"reflect"
	"strings"
)

// maxText bounds the text of one message.
const maxText = 200

// Describe returns the name of a message's type, and the start of its contents.
func Describe(message any) (kind, text string) {
	var b strings.Builder
	describe(&b, reflect.Indirect(reflect.ValueOf(message)))
	kind, text = fmt.Sprintf("%T", message), b.String()
	if len(text) > maxText {
		text = strings.ToValidUTF8(text[:maxText], "") + "…"
	}
	return kind[strings.LastIndexByte(kind, '.')+1:], text
}

// describe writes v as %+v would, but without its zero fields, its raw bytes,
// or more than a trace has room for.
func describe(b *strings.Builder, v reflect.Value) {
	if !v.IsValid() || b.Len() > maxText {
		return
	}
	switch value := v.Interface().(type) {
	case fmt.Stringer:
		fmt.Fprint(b, value)
		return
	case []byte:
		fmt.Fprintf(b, "(%d bytes)", len(value))
		return
	}
	gap := ""
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		b.WriteString("&") // so that a cycle, too, comes to the bound
		describe(b, v.Elem())
	case reflect.Struct:
		b.WriteString("{")
		for field, value := range v.Fields() {
			if field.IsExported() && !value.IsZero() {
				b.WriteString(gap + field.Name + ":")
				describe(b, value)
				gap = " "
			}
		}
		b.WriteString("}")
	case reflect.Slice, reflect.Array:
		b.WriteString("[")
		for i := 0; i < v.Len() && b.Len() <= maxText; i++ {
			b.WriteString(gap)
			describe(b, v.Index(i))
			gap = " "
		}
		b.WriteString("]")
	default:
		fmt.Fprint(b, v.Interface())
	}
}
