package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// maxRows bounds a table, and so the size of a chunk.
const maxRows = 4096

// table holds rows of one struct type, with a column for each field under the
// field's JSON name. So a name is stored once and not once a row, like values
// lie together and compress well, and the order of Go's fields is no part of
// the format. A column of nothing but zero values is left out.
type table struct {
	Rows    int               `json:"rows"`
	Columns map[string][]byte `json:"columns"` // a coding, then the cells
}

// coding says how a column's cells are written.
type coding byte

const (
	codeTime  coding = 't' // a varint: the difference from the cell before
	codeInt   coding = 'i' // a varint
	codeUint  coding = 'u' // an unsigned varint
	codeText  coding = 's' // a length, then bytes
	codeValue coding = 'v' // a length, then a history.Value in its binary form
	codeOther coding = 'c' // a length, then CBOR
)

var errColumn = errors.New("malformed column")

// column ties a column to a field.
type column struct {
	name   string
	index  []int
	coding coding
}

func columnsOf(row reflect.Type) []column {
	var columns []column
	for _, field := range reflect.VisibleFields(row) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Anonymous || !field.IsExported() || name == "-" {
			continue
		}
		if name == "" {
			name = field.Name
		}
		columns = append(columns, column{name, field.Index, codingOf(field.Type)})
	}
	return columns
}

func codingOf(t reflect.Type) coding {
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Duration]():
		return codeTime
	case t == reflect.TypeFor[history.Value]():
		return codeValue
	case zero.CanInt():
		return codeInt
	case zero.CanUint():
		return codeUint
	case t.Kind() == reflect.String:
		return codeText
	}
	return codeOther
}

func encodeTable[Row any](rows []Row) (*table, error) {
	t := &table{Rows: len(rows), Columns: map[string][]byte{}}
	for _, c := range columnsOf(reflect.TypeFor[Row]()) {
		if c.isZero(reflect.ValueOf(rows)) {
			continue
		}
		cells, err := c.encode(reflect.ValueOf(rows))
		if err != nil {
			return nil, fmt.Errorf("field %s: %w", c.name, err)
		}
		t.Columns[c.name] = cells
	}
	return t, nil
}

// decodeTable fills in rows, which are zero and as many as t has.
func decodeTable[Row any](t *table, rows []Row) error {
	for _, c := range columnsOf(reflect.TypeFor[Row]()) {
		if cells, found := t.Columns[c.name]; found {
			if err := c.decode(cells, reflect.ValueOf(rows)); err != nil {
				return fmt.Errorf("field %s: %w", c.name, err)
			}
		}
	}
	return nil
}

func (c column) isZero(rows reflect.Value) bool {
	for i := range rows.Len() {
		if !rows.Index(i).FieldByIndex(c.index).IsZero() {
			return false
		}
	}
	return true
}

func (c column) encode(rows reflect.Value) ([]byte, error) {
	cells := append(make([]byte, 0, 4*rows.Len()), byte(c.coding))
	var previous int64
	var body []byte
	for i := range rows.Len() {
		var err error
		switch cell := rows.Index(i).FieldByIndex(c.index); c.coding {
		case codeTime:
			cells, previous = binary.AppendVarint(cells, cell.Int()-previous), cell.Int()
			continue
		case codeInt:
			cells = binary.AppendVarint(cells, cell.Int())
			continue
		case codeUint:
			cells = binary.AppendUvarint(cells, cell.Uint())
			continue
		case codeText:
			body = append(body[:0], cell.String()...)
		case codeValue:
			body, err = cell.Addr().Interface().(*history.Value).AppendBinary(body[:0])
		case codeOther:
			body, err = encoder.Marshal(cell.Interface())
		}
		if err != nil {
			return nil, err
		}
		cells = append(binary.AppendUvarint(cells, uint64(len(body))), body...)
	}
	return cells, nil
}

func (c column) decode(cells []byte, rows reflect.Value) error {
	if len(cells) == 0 || coding(cells[0]) != c.coding {
		return errColumn
	}
	cells = cells[1:]
	var previous int64
	texts := map[string]string{} // kinds and keys repeat, so their cells share memory
	for i := range rows.Len() {
		n, size := binary.Uvarint(cells)
		if size <= 0 {
			return errColumn
		}
		cells = cells[size:]
		signed := int64(n>>1) ^ -int64(n&1)
		switch cell := rows.Index(i).FieldByIndex(c.index); {
		case c.coding == codeTime:
			previous += signed
			cell.SetInt(previous)
		case c.coding == codeInt:
			cell.SetInt(signed)
		case c.coding == codeUint:
			cell.SetUint(n)
		case n > uint64(len(cells)):
			return errColumn
		default:
			if err := c.decodeBody(cells[:n], cell, texts); err != nil {
				return err
			}
			cells = cells[n:]
		}
	}
	if len(cells) > 0 {
		return errColumn
	}
	return nil
}

func (c column) decodeBody(body []byte, cell reflect.Value, texts map[string]string) error {
	switch c.coding {
	case codeText:
		text, seen := texts[string(body)]
		if !seen {
			text = string(body)
			texts[text] = text
		}
		cell.SetString(text)
		return nil
	case codeValue:
		return cell.Addr().Interface().(*history.Value).UnmarshalBinary(body)
	default:
		return decoder.Unmarshal(body, cell.Addr().Interface())
	}
}
