// Package formula compiles the arithmetic of a calculated tag. It allows only
// what ends in bounded time: numbers, tags, operators and a few functions.
package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"github.com/rotifer-scada/rotifer/internal/suggest"
)

const (
	maxLength = 2000
	maxNodes  = 500
)

var (
	operators = []string{"+", "-", "*", "/", "**", "^", "<", "<=", ">", ">=", "==", "!=", "&&", "||", "!", "and", "or", "not"}
	builtins  = []string{"abs", "min", "max", "round", "floor", "ceil"}
	functions = map[string]func(float64) float64{"sqrt": math.Sqrt, "exp": math.Exp, "ln": math.Log, "log10": math.Log10}
)

// Formula is a compiled expression.
type Formula struct {
	// Tags are those that it reads, each once.
	Tags    []string
	program *vm.Program
}

type values struct{ V []float64 }

// Compile reads an expression such as "was.flow * was.tss / 1000".
func Compile(text string) (*Formula, error) {
	if len(text) > maxLength {
		return nil, fmt.Errorf("an expression has at most %d characters", maxLength)
	}
	tree, err := parser.Parse(text)
	if err != nil {
		return nil, plain(err)
	}
	f := &Formula{}
	source, err := f.translate(tree.Node)
	if err != nil {
		return nil, err
	}
	if len(f.Tags) == 0 {
		return nil, errors.New("it reads no tag")
	}
	options := []expr.Option{expr.Env(values{}), expr.MaxNodes(4 * maxNodes)}
	for name, function := range functions {
		options = append(options, expr.Function(name, func(args ...any) (any, error) {
			x, _ := args[0].(float64)
			return function(x), nil
		}, function))
	}
	if f.program, err = expr.Compile(source, options...); err != nil {
		return nil, fmt.Errorf("%w; every tag is a number, so test a flag with `== 1`", plain(err))
	}
	return f, nil
}

func plain(err error) error {
	if located, ok := errors.AsType[*file.Error](err); ok {
		return errors.New(located.Message)
	}
	return err
}

// translate writes the expression again with each tag as V[i] and each number as
// a float, and refuses whatever else the language offers.
func (f *Formula) translate(node ast.Node) (string, error) {
	if name, ok := tagName(node); ok {
		if !slices.Contains(f.Tags, name) {
			f.Tags = append(f.Tags, name)
		}
		return fmt.Sprintf("V[%d]", slices.Index(f.Tags, name)), nil
	}
	switch n := node.(type) {
	case *ast.IntegerNode:
		return fmt.Sprintf("%d.0", n.Value), nil
	case *ast.FloatNode:
		return fmt.Sprintf("%.17e", n.Value), nil
	case *ast.UnaryNode:
		if slices.Contains(operators, n.Operator) {
			return f.join("("+n.Operator+" ", "", n.Node)
		}
	case *ast.BinaryNode:
		if slices.Contains(operators, n.Operator) {
			return f.join("(", " "+n.Operator+" ", n.Left, n.Right)
		}
	case *ast.ConditionalNode:
		condition, err := f.translate(n.Cond)
		if err != nil {
			return "", err
		}
		return f.join("("+condition+" ? ", " : ", n.Exp1, n.Exp2)
	case *ast.BuiltinNode:
		return f.call(n.Name, n.Arguments)
	case *ast.CallNode:
		return f.call(n.Callee.String(), n.Arguments)
	}
	return "", fmt.Errorf("%s is not allowed; use numbers, tags, + - * / ^, comparisons, and, or, not, and `a ? b : c`", node)
}

func (f *Formula) call(name string, arguments []ast.Node) (string, error) {
	if functions[name] == nil && !slices.Contains(builtins, name) {
		return "", fmt.Errorf("unknown function %q; %s", name, suggest.Hint(name, append([]string{"sqrt", "exp", "ln", "log10"}, builtins...)))
	}
	return f.join(name+"(", ", ", arguments...)
}

func (f *Formula) join(opening, separator string, nodes ...ast.Node) (string, error) {
	parts := make([]string, len(nodes))
	for i, node := range nodes {
		var err error
		if parts[i], err = f.translate(node); err != nil {
			return "", err
		}
	}
	return opening + strings.Join(parts, separator) + ")", nil
}

// tagName reads a.b.c, or tag("a-1.2") for a name that would parse as arithmetic.
func tagName(node ast.Node) (string, bool) {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		return n.Value, true
	case *ast.MemberNode:
		head, ok := tagName(n.Node)
		if last, named := n.Property.(*ast.StringNode); ok && named {
			return head + "." + last.Value, true
		}
	case *ast.CallNode:
		if n.Callee.String() == "tag" && len(n.Arguments) == 1 {
			if name, ok := n.Arguments[0].(*ast.StringNode); ok {
				return name.Value, true
			}
		}
	}
	return "", false
}

// Eval takes a value for each of Tags. True is 1, and what cannot be computed is NaN.
func (f *Formula) Eval(inputs []float64) float64 {
	result, _ := expr.Run(f.program, values{inputs})
	switch result := result.(type) {
	case float64:
		return result
	case bool:
		if result {
			return 1
		}
		return 0
	}
	return math.NaN()
}
