package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// The lists in this folder were written from the first release's source by
// commandFacts and controllerFacts. They never change.
const firstRelease = "testdata/releases/first/"

func TestReleasedCommandsAndFlagsRemain(t *testing.T) {
	parser, err := newParser(t.Context(), &globalFlags{})
	if err != nil {
		t.Fatal(err)
	}
	holdsReleased(t, "flags.txt", commandFacts(parser.Model.Node))
}

func TestReleasedParametersAndPortsRemain(t *testing.T) {
	holdsReleased(t, "controllers.txt", controllerFacts(server.Types()))
}

func TestReleasedPlantFileKeysRemain(t *testing.T) {
	t.Setenv("TEST_SECRET", "correct horse")
	if _, err := plantfile.Load(firstRelease+"plant.yaml", server.Types()); err != nil {
		t.Error(err)
	}
}

// holdsReleased wants every released fact to be true still, and nothing to have
// become required of a released command or type. A fact is "SUBJECT: WHAT".
func holdsReleased(t *testing.T, list string, facts []string) {
	t.Helper()
	text, err := os.ReadFile(firstRelease + list)
	if err != nil {
		t.Fatal(err)
	}
	released := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(text), "\r", "")), "\n")
	for _, fact := range released {
		if !strings.HasSuffix(fact, isRequired) && !slices.Contains(facts, fact) {
			t.Errorf("no longer true: %s", fact)
		}
	}
	for _, fact := range facts {
		subject, _, _ := strings.Cut(fact, ": ")
		if strings.HasSuffix(fact, isRequired) && !slices.Contains(released, fact) && slices.Contains(released, subject+exists) {
			t.Errorf("new: %s", fact)
		}
	}
}

const exists, isRequired = ": exists", " is required"

// facts collects what is true of one subject.
type facts struct {
	subject string
	list    []string
}

func factsOf(subject string) *facts { return &facts{subject, []string{subject + exists}} }

func (f *facts) addIf(holds bool, format string, args ...any) {
	if holds {
		f.list = append(f.list, f.subject+": "+fmt.Sprintf(format, args...))
	}
}

func commandFacts(command *kong.Node) []string {
	f := factsOf(command.FullPath())
	describe := func(name string, v *kong.Value) {
		f.addIf(v.IsBool(), "%s is a switch", name)
		f.addIf(!v.IsBool(), "%s takes a value", name)
		f.addIf(v.IsCumulative(), "%s takes several", name)
		f.addIf(v.Required, "%s"+isRequired, name)
		f.addIf(v.HasDefault, "%s is %q by default", name, v.Default)
		for _, choice := range v.EnumSlice() {
			f.addIf(choice != "", "%s may be %s", name, choice)
		}
	}
	for _, flag := range command.Flags {
		describe("--"+flag.Name, flag.Value)
		f.addIf(flag.Short != 0, "--%s is also -%c", flag.Name, flag.Short)
		for _, variable := range flag.Envs {
			f.addIf(true, "--%s is also $%s", flag.Name, variable)
		}
	}
	for i, argument := range command.Positional {
		describe(fmt.Sprint("argument ", i+1), argument)
	}
	for _, child := range command.Children {
		f.list = append(f.list, commandFacts(child)...)
	}
	return f.list
}

func controllerFacts(types []control.Type) []string {
	var all []string
	for _, t := range types {
		f := factsOf(t.Name)
		f.addParams("", t.Params)
		port := func(key, unit string, many, required bool) {
			f.addIf(true, "%s is a port in %q", key, unit)
			f.addIf(many, "%s takes several", key)
			f.addIf(required, "%s"+isRequired, key)
		}
		for _, in := range t.Inputs {
			port("inputs."+in.Key, in.Unit, in.Many, in.Required)
		}
		for _, out := range t.Outputs {
			port("outputs."+out.Key, out.Unit, out.Many, out.Required)
		}
		all = append(all, f.list...)
	}
	return all
}

func (f *facts) addParams(prefix string, params []control.Param) {
	for _, p := range params {
		key := prefix + p.Key
		// One number is also a list of numbers, so a parameter may become one.
		f.addIf(p.Kind == control.Numbers, "%s takes %s in %q", key, control.Number, p.Unit)
		f.addIf(true, "%s takes %s in %q", key, p.Kind, p.Unit)
		f.addIf(p.Required, "%s"+isRequired, key)
		for _, choice := range p.Choices {
			f.addIf(true, "%s may be %s", key, choice)
		}
		f.addParams(key+"[].", p.Columns)
	}
}
