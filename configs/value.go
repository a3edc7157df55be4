package configs

import "fmt"

// A Value is a piece of YAML with its line, its aliases resolved and its text as it was typed.
type Value struct {
	Line int
	Kind ValueKind
	// Text is that of a Scalar.
	Text string
	// Items are those of a List or a Map, and Keys has the key of each item of a Map.
	Items, Keys []*Value
}

// ValueKind is the shape of a Value.
type ValueKind uint8

// The kinds of Value.
const (
	Null   = ValueKind(nullKind)
	Scalar = ValueKind(scalarKind)
	List   = ValueKind(listKind)
	Map    = ValueKind(mapKind)
)

// ParseValue reads any YAML file as a configuration is read, in the same
// encodings and within the same limits. Mistakes in it are an [*Error].
func ParseValue(data []byte) (*Value, error) {
	var p problems
	root := readTree(data, &p)
	if err := p.err(); err != nil {
		return nil, err
	}
	return root.value(), nil
}

func readTree(data []byte, p *problems) *tree {
	if len(data) > MaxFileSize {
		p.add(0, "", fmt.Sprintf("the file is larger than the limit of %d bytes", MaxFileSize))
		return nil
	}
	text, err := DecodeText(data)
	if err != nil {
		p.add(0, "", err.Error())
		return nil
	}
	return parseTree(text, p)
}

func (t *tree) value() *Value {
	v := &Value{Line: t.line, Kind: ValueKind(t.kind), Text: t.text}
	for _, item := range t.items {
		v.Items = append(v.Items, item.value())
	}
	for _, key := range t.keys {
		v.Keys = append(v.Keys, key.value())
	}
	return v
}
