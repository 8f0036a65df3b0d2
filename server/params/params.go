// Package params checks controller parameters against their descriptions. The
// plant file, the API and stored settings all go through it.
package params

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/internal/suggest"
	"github.com/rotifer-scada/rotifer/server/units"
)

// MaxItems bounds a list of numbers and the rows of a table.
const MaxItems = 100

// Find returns the parameter with this key, or an error with a suggestion.
func Find(all []control.Param, key string) (control.Param, error) {
	keys := make([]string, len(all))
	for i, p := range all {
		if p.Key == key {
			return p, nil
		}
		keys[i] = p.Key
	}
	return control.Param{}, withHint(fmt.Sprintf("unknown key %q", key), suggest.Hint(key, keys))
}

// Parse turns a value as JSON or YAML gives it into the parameter's Go type.
// A float64 is taken to be in the parameter's unit; a string must name its unit.
func Parse(p control.Param, raw any) (any, error) {
	switch p.Kind {
	case control.Number:
		return number(p, raw)
	case control.Numbers:
		return numbers(p, raw)
	case control.Flag:
		return Flag(raw)
	case control.Table:
		return table(p, raw)
	}
	text, ok := raw.(string)
	if !ok {
		return nil, errors.New("expected one value, as text")
	}
	switch p.Kind {
	case control.TimeOfDay:
		return reformat(text, "15:04", `a time of day such as "08:00"`)
	case control.MonthDay:
		return reformat(text, "01-02", `a month and day such as "11-01"`)
	case control.PastTime:
		t, err := time.Parse(time.RFC3339, strings.TrimSpace(text))
		if err != nil {
			return nil, fmt.Errorf(`%q is not a time with its zone, such as "2026-03-14T08:00:00Z"`, text)
		}
		return t.UTC().Format(time.RFC3339), nil
	default:
		return Choose(text, p.Choices)
	}
}

// Choose returns the choice that text names, whatever its case.
func Choose(text string, choices []string) (string, error) {
	for _, choice := range choices {
		if strings.EqualFold(choice, strings.TrimSpace(text)) {
			return choice, nil
		}
	}
	return "", withHint(fmt.Sprintf("%q is not a choice", text), suggest.Hint(text, choices))
}

// Flag reads a bool, or the words that people write for one.
func Flag(raw any) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(fmt.Sprint(raw))) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", fmt.Sprint(raw))
}

// Format writes a value as the plant file would, for people to read.
func Format(p control.Param, value any) string {
	var parts []string
	switch value := value.(type) {
	case nil:
		return "unset"
	case float64:
		return strings.TrimSpace(fmt.Sprintf("%.10g %s", value, p.Unit))
	case []float64:
		for _, item := range value {
			parts = append(parts, Format(p, item))
		}
	case []control.Values:
		for _, row := range value {
			var cells []string
			for _, column := range p.Columns {
				if row.Has(column.Key) {
					cells = append(cells, column.Key+": "+Format(column, row[column.Key]))
				}
			}
			parts = append(parts, "{"+strings.Join(cells, ", ")+"}")
		}
	default:
		return fmt.Sprint(value)
	}
	return "[" + strings.Join(parts, ", ") + "]"
}

func number(p control.Param, raw any) (float64, error) {
	var value float64
	switch raw := raw.(type) {
	case float64:
		value = raw
	case string:
		var err error
		if value, err = units.Parse(raw, p.Unit); err != nil {
			return 0, err
		}
	default:
		return 0, errors.New("expected one number")
	}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, errors.New("expected a finite number")
	}
	if limited := p.Min != 0 || p.Max != 0; limited && (value < p.Min || value > p.Max) {
		return 0, fmt.Errorf("%s is outside %.10g to %s", Format(p, value), p.Min, Format(p, p.Max))
	}
	return value, nil
}

func numbers(p control.Param, raw any) ([]float64, error) {
	items, ok := list(raw)
	if !ok {
		items = []any{raw}
	}
	if len(items) == 0 || len(items) > MaxItems {
		return nil, fmt.Errorf("expected 1 to %d numbers", MaxItems)
	}
	values := make([]float64, len(items))
	for i, item := range items {
		var err error
		if values[i], err = number(p, item); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func table(p control.Param, raw any) ([]control.Values, error) {
	items, ok := list(raw)
	if !ok || len(items) > MaxItems {
		return nil, fmt.Errorf("expected a list of at most %d rows", MaxItems)
	}
	rows := make([]control.Values, len(items))
	for i, item := range items {
		var err error
		if rows[i], err = row(p.Columns, item); err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, err)
		}
	}
	return rows, nil
}

func row(columns []control.Param, raw any) (control.Values, error) {
	cells, ok := raw.(map[string]any)
	if !ok {
		if cells, ok = raw.(control.Values); !ok {
			return nil, errors.New("expected keys with values")
		}
	}
	values := control.Values{}
	for _, key := range slices.Sorted(maps.Keys(cells)) {
		column, err := Find(columns, key)
		if err != nil {
			return nil, err
		}
		if cells[key] == nil {
			continue
		}
		if values[key], err = Parse(column, cells[key]); err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
	}
	for _, column := range columns {
		if column.Required && !values.Has(column.Key) {
			return nil, fmt.Errorf("%s is missing", column.Key)
		}
	}
	return values.WithDefaults(columns), nil
}

// list also takes values that Parse has returned, so that parsing twice is harmless.
func list(raw any) ([]any, bool) {
	switch raw := raw.(type) {
	case []any:
		return raw, true
	case []float64:
		return boxed(raw), true
	case []control.Values:
		return boxed(raw), true
	}
	return nil, false
}

func boxed[T any](items []T) []any {
	out := make([]any, len(items))
	for i, item := range items {
		out[i] = item
	}
	return out
}

func reformat(text, layout, expected string) (string, error) {
	parsed, err := time.Parse(layout, strings.TrimSpace(text))
	if err != nil {
		return "", fmt.Errorf("%q is not %s", text, expected)
	}
	return parsed.Format(layout), nil
}

func withHint(message, hint string) error {
	if hint != "" {
		message += "; " + hint
	}
	return errors.New(message)
}
