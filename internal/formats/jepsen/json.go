package jepsen

import (
	"bytes"
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
)

// peekJSON skips blanks, but not commas, and returns the next character.
func (p *parser) peekJSON() (byte, error) {
	for p.pos < len(p.src) {
		if c := p.src[p.pos]; classes[c]&blank != 0 && c != ',' {
			p.pos++
		} else if n := wideBlank(p.src[p.pos:]); n > 0 {
			p.pos += n
		} else {
			return c, nil
		}
	}
	return 0, errShort
}

func (p *parser) json(keep bool) (history.Value, error) {
	c, err := p.peekJSON()
	base := len(p.items)
	switch {
	case err != nil:
		return history.Value{}, err
	case c == '"':
		return p.text(keep)
	case c == '[':
		if err := p.members(']', func() error { return p.jsonItem(keep) }); err != nil || !keep {
			return history.Value{}, err
		}
		return p.list(base), nil
	case c == '{':
		err := p.object(func(key []byte) error {
			if keep {
				p.items = append(p.items, history.Text(unescape(key)))
			}
			return p.jsonItem(keep)
		})
		if err != nil || !keep {
			return history.Value{}, err
		}
		return p.mapping(base)
	}
	word, err := p.word()
	switch {
	case err != nil || bytes.EqualFold(word, []byte("null")):
		return history.Value{}, err
	case isDigit(word[0]) || word[0] == '-':
	case bytes.EqualFold(word, []byte("true")), bytes.EqualFold(word, []byte("false")):
		word = bytes.ToLower(word)
	case string(word) != "NaN" && string(word) != "Infinity":
		return history.Value{}, fmt.Errorf("%.40q is not a JSON value", word)
	}
	if !keep {
		return history.Value{}, nil
	}
	return p.atom(word)
}

func (p *parser) jsonItem(keep bool) error {
	v, err := p.json(keep)
	if err != nil || !keep {
		return err
	}
	return p.push(v)
}

// members takes an array or an object, which may end with a comma.
func (p *parser) members(closer byte, member func() error) error {
	if err := p.descend(); err != nil {
		return err
	}
	p.pos++
	for separated := true; ; {
		switch c, err := p.peekJSON(); {
		case err != nil:
			return err
		case c == closer:
			p.pos++
			p.depth--
			return nil
		case separated:
			if err := member(); err != nil {
				return err
			}
			separated = false
		case c == ',':
			p.pos++
			separated = true
		default:
			return p.unexpected(fmt.Sprintf("a comma or %q", closer))
		}
	}
}

// object takes an object. It calls value with each key, to take what follows the colon.
func (p *parser) object(value func(key []byte) error) error {
	return p.members('}', func() error {
		if p.src[p.pos] != '"' {
			return p.unexpected("a key in quotes")
		}
		key, err := p.quoted()
		if err != nil {
			return err
		}
		if c, err := p.peekJSON(); err != nil {
			return err
		} else if c != ':' {
			return p.unexpected("a colon")
		}
		p.pos++
		return value(key)
	})
}

func (p *parser) jsonEntry(e *entry) error {
	if p.src[p.pos] != '{' {
		return p.unexpected("the { of an entry")
	}
	return p.object(func(key []byte) error { return p.field(e, resolved(key)) })
}

// jsonName takes a value, and returns its text.
func (p *parser) jsonName() ([]byte, error) {
	c, err := p.peekJSON()
	if err != nil {
		return nil, err
	} else if c == '"' {
		name, err := p.quoted()
		return resolved(name), err
	}
	start := p.pos
	_, err = p.json(false)
	return p.src[start:max(start, p.pos)], err
}

// resolved is unescape for a name, which seldom needs a copy.
func resolved(name []byte) []byte {
	if bytes.IndexByte(name, '\\') < 0 {
		return name
	}
	return []byte(unescape(name))
}
