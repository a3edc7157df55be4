package configs

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// Limits of a configuration file.
const (
	MaxFileSize = 1 << 20
	// maxValues counts every use of an alias at its full size.
	maxValues = 200_000
	maxDepth  = 32
)

type treeKind uint8

const (
	nullKind treeKind = iota
	scalarKind
	listKind
	mapKind
)

// tree is YAML with aliases resolved and every scalar kept as it was written.
// The library's own decoding would read the PLMN 00101 as octal, and a price as a float.
type tree struct {
	kind  treeKind
	line  int
	text  string
	items []*tree
	// keys has the key of each item of a map.
	keys        []*tree
	size, depth int
}

type treeBuilder struct {
	anchors  map[string]*tree
	problems *problems
}

func parseTree(text string, p *problems) *tree {
	tokens := lexer.Tokenize(text)
	if line := tooDeep(tokens); line > 0 {
		p.add(line, "", fmt.Sprintf("values are nested more than %d deep", maxDepth))
		return nil
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		line, message := 0, err.Error()
		if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
			line, message = syntax.GetToken().Position.Line, syntax.GetMessage()
		}
		p.add(line, "", "this is not valid YAML: "+message+syntaxHint(text, line))
		return nil
	}
	b, root := treeBuilder{map[string]*tree{}, p}, &tree{line: 1}
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); doc.Body == nil || directive {
			continue
		}
		next := b.build(doc.Body)
		if root.kind != nullKind {
			p.add(next.line, "", "a second YAML document starts here: remove the --- above it")
		}
		root = next
	}
	return root
}

// tooDeep gives the line at which nesting passes the limit, before the parser recurses into it.
func tooDeep(tokens token.Tokens) int {
	brackets := 0
	var indents []int
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType, token.MappingValueType:
			column := t.Position.Column
			if t.Type == token.MappingValueType && t.Prev != nil {
				column = t.Prev.Position.Column
			}
			for brackets == 0 && len(indents) > 0 && indents[len(indents)-1] >= column {
				indents = indents[:len(indents)-1]
			}
			if brackets == 0 {
				indents = append(indents, column)
			}
		}
		if brackets+len(indents) > maxDepth {
			return t.Position.Line
		}
	}
	return 0
}

func syntaxHint(text string, line int) string {
	lines := strings.Split(text, "\n")
	switch {
	case line < 1 || line > len(lines):
	case strings.Contains(lines[line-1], "\t"):
		return "; indent with spaces, not tabs"
	case strings.Contains(lines[line-1], "\u00a0"):
		return "; the line has a non-breaking space: replace it with a plain one"
	case strings.Contains(lines[line-1], "*"):
		return "; put quotes round a value that starts with *"
	}
	return ""
}

func (b *treeBuilder) build(node ast.Node) *tree {
	t := &tree{size: 1}
	if node == nil {
		return t
	}
	t.line = node.GetToken().Position.Line
	switch n := node.(type) {
	case *ast.NullNode, *ast.CommentGroupNode:
	case *ast.TagNode:
		return b.build(n.Value)
	case *ast.AnchorNode:
		t = b.build(n.Value)
		b.anchors[n.Name.GetToken().Value] = t
	case *ast.AliasNode:
		name := n.Value.GetToken().Value
		if known := b.anchors[name]; known != nil {
			return known
		}
		b.problems.add(t.line, "", fmt.Sprintf(`*%.40s is an alias that nothing defines: if it is meant as text, write `+
			`"*%.40s" in quotes`, name, name))
	case *ast.SequenceNode:
		t.kind = listKind
		for _, item := range n.Values {
			b.adopt(t, nil, b.build(item))
		}
	case *ast.MappingNode:
		b.buildMap(t, n.Values)
	case *ast.MappingValueNode:
		b.buildMap(t, []*ast.MappingValueNode{n})
	case *ast.LiteralNode:
		t.kind, t.text = scalarKind, n.Value.Value
	case *ast.StringNode:
		t.kind, t.text = scalarKind, n.Value
	default:
		t.kind, t.text = scalarKind, node.GetToken().Value
	}
	return t
}

func (b *treeBuilder) buildMap(t *tree, pairs []*ast.MappingValueNode) {
	t.kind = mapKind
	var merged []*tree
	have := map[string]bool{}
	for i, pair := range pairs {
		key, value := b.build(pair.Key), b.build(pair.Value)
		if i == 0 {
			t.line = key.line
		}
		switch {
		case !pair.Key.IsMergeKey() && have[key.text]:
			b.problems.add(key.line, key.text, "this key is given twice")
		case !pair.Key.IsMergeKey():
			have[key.text] = true
			b.adopt(t, key, value)
		case value.kind == listKind:
			merged = append(merged, value.items...)
		default:
			merged = append(merged, value)
		}
	}
	for _, from := range merged {
		if from.kind != mapKind {
			b.problems.add(t.line, "<<", "only a map can be merged")
		}
		for i := 0; i < len(from.keys) && len(*b.problems) == 0; i++ {
			t.size++
			if !have[from.keys[i].text] || t.size > maxValues {
				have[from.keys[i].text] = true
				b.adopt(t, from.keys[i], from.items[i])
			}
		}
	}
}

func (b *treeBuilder) adopt(t, key, item *tree) {
	if len(*b.problems) > 0 {
		return
	}
	t.size, t.depth = t.size+item.size, max(t.depth, item.depth+1)
	if t.size > maxValues || t.depth > maxDepth {
		b.problems.add(t.line, "", fmt.Sprintf("with its aliases expanded, the file has more than %d values or nests more "+
			"than %d deep", maxValues, maxDepth))
		return
	}
	t.items = append(t.items, item)
	if key != nil {
		t.keys = append(t.keys, key)
	}
}
