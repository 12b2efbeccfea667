package parquet

import (
	"fmt"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"onefold/stream/decode"
	"onefold/stream/file/internal/parsed"
)

// field is a node of the schema.
type field struct {
	name     string
	repeated bool
	// defined is the definition level of a value in which the field is present,
	// and repeats the repetition level of one that starts another of its items.
	defined, repeats int
	// first and end bound the leaf columns within the field.
	first, end int
	children   []*field
	// convert is set for a leaf.
	convert converter
	// isList and isMap mark groups that only wrap a repeated field. In a list,
	// unwrap says that this in turn only wraps the item.
	isList, isMap, unwrap bool
}

type schemaReader struct {
	elements []format.SchemaElement
	zone     *time.Location
	leaves   int
}

func newSchema(elements []format.SchemaElement, zone *time.Location) (*field, error) {
	return (&schemaReader{elements: elements, zone: zone}).next(&field{}, 0)
}

func (s *schemaReader) next(parent *field, depth int) (f *field, err error) {
	if len(s.elements) == 0 || depth > parsed.MaxDepth {
		return nil, errDamaged
	}
	element := &s.elements[0]
	s.elements = s.elements[1:]
	f = &field{name: element.Name, defined: parent.defined, repeats: parent.repeats, first: s.leaves}
	if depth > 0 && element.RepetitionType.V != format.Required {
		f.defined++
	}
	if f.repeated = depth > 0 && element.RepetitionType.V == format.Repeated; f.repeated {
		f.repeats++
	}
	if _, isVariant := element.LogicalType.Value.(*format.VariantType); isVariant {
		return nil, fmt.Errorf("column %q is a variant, which is not supported; export it as JSON", f.name)
	}
	if depth > 0 && element.NumChildren.V == 0 && element.Type.Valid {
		s.leaves++
		if f.convert, err = converterOf(element, s.zone); err != nil {
			return nil, fmt.Errorf("column %q: %w", f.name, err)
		}
	}
	for range element.NumChildren.V {
		child, err := s.next(f, depth+1)
		if err != nil {
			return nil, err
		}
		if child.first < child.end {
			f.children = append(f.children, child)
		}
	}
	f.end = s.leaves
	f.recognizeWrapper(element)
	return f, nil
}

// recognizeWrapper follows the format's rules for lists and maps, with those for older writers.
func (f *field) recognizeWrapper(element *format.SchemaElement) {
	if len(f.children) != 1 || !f.children[0].repeated {
		return
	}
	inner := f.children[0]
	was := func(old deprecated.ConvertedType) bool {
		return element.ConvertedType.Valid && element.ConvertedType.V == old
	}
	_, isList := element.LogicalType.Value.(*format.ListType)
	_, isMap := element.LogicalType.Value.(*format.MapType)
	f.isList = isList || was(deprecated.List)
	f.unwrap = len(inner.children) == 1 && !inner.children[0].repeated && inner.name != "array" && inner.name != f.name+"_tuple"
	f.isMap = (isMap || was(deprecated.Map) || was(deprecated.MapKeyValue)) && len(inner.children) == 2 && inner.children[0].convert != nil
}

// assembler puts a row together from its columns' values and their levels.
type assembler struct {
	root *field
	// columns holds the values of each leaf that are still to be placed.
	columns [][]parquet.Value
	err     error
}

func newAssembler(root *field) *assembler {
	return &assembler{root: root, columns: make([][]parquet.Value, root.end)}
}

func (a *assembler) document(row parquet.Row) (decode.Document, error) {
	clear(a.columns)
	a.err = nil
	size := 0
	for start, end := 0, 0; start < len(row); start = end {
		column := row[start].Column()
		for ; end < len(row) && row[end].Column() == column; end++ {
			if size++; row[end].Kind() == parquet.ByteArray {
				size += len(row[end].ByteArray())
			}
		}
		if column < 0 || column >= len(a.columns) {
			return decode.Document{}, errDamaged
		}
		a.columns[column] = row[start:end]
	}
	if size > parsed.MaxRowBytes {
		return decode.Document{}, parsed.ErrTooLarge
	}
	node := a.present(a.root)
	return node.Document(), a.err
}

// node reads a field that may be absent or repeated.
func (a *assembler) node(f *field) parsed.Node {
	values := &a.columns[f.first]
	if len(*values) == 0 {
		a.err = errDamaged
		return parsed.Node{}
	}
	node := parsed.Node{Name: f.name}
	if f.repeated {
		node.Shape = parsed.List
	}
	switch {
	case (*values)[0].DefinitionLevel() < f.defined:
		for i := f.first; i < f.end; i++ {
			a.columns[i] = a.columns[i][min(1, len(a.columns[i])):]
		}
	case !f.repeated:
		return a.present(f)
	default:
		for more := true; more; more = len(*values) > 0 && (*values)[0].RepetitionLevel() >= f.repeats {
			node.Children = append(node.Children, a.present(f))
		}
	}
	return node
}

// present reads one occurrence of a field.
func (a *assembler) present(f *field) parsed.Node {
	node := parsed.Node{Name: f.name, Shape: parsed.Object}
	switch {
	case f.convert != nil && a.columns[f.first][0].IsNull(): // although its level says that it is there
		a.columns[f.first], a.err = a.columns[f.first][1:], errDamaged
	case f.convert != nil:
		value, err := f.convert(a.columns[f.first][0])
		if a.columns[f.first] = a.columns[f.first][1:]; err != nil && a.err == nil {
			a.err = fmt.Errorf("column %q: %w", f.name, err)
		}
		return parsed.Node{Name: f.name, Value: value}
	case f.isList:
		node.Shape, node.Children = parsed.List, a.node(f.children[0]).Children
		for i := 0; f.unwrap && i < len(node.Children); i++ {
			node.Children[i] = node.Children[i].Children[0]
		}
	case f.isMap:
		node.Children = a.node(f.children[0]).Children
		for i, pair := range node.Children {
			node.Children[i] = pair.Children[1]
			node.Children[i].Name = pair.Children[0].Value.Text
		}
	default:
		node.Children = make([]parsed.Node, len(f.children))
		for i, child := range f.children {
			node.Children[i] = a.node(child)
		}
	}
	return node
}
