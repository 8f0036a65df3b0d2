// Apicheck lists the changes between two copies of a module that would stop a
// program which uses the older from compiling, and fails if there are any.
//
// The rules are apidiff's. Its own command compares package by package, so it
// takes a type that moved behind an alias for a break, and does not look into
// an internal type that the API hands out. Here it sees each module as one package.
package main

import (
	"errors"
	"fmt"
	"go/types"
	"os"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: apicheck OLD-FOLDER NEW-FOLDER")
		os.Exit(2)
	}
	found, err := breaks(os.Args[1], os.Args[2])
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
	if len(found) > 0 {
		fmt.Println("These changes break programs written against the release:\n  " + strings.Join(found, "\n  "))
		os.Exit(1)
	}
}

func breaks(oldDir, newDir string) ([]string, error) {
	before, err := loadAsOnePackage(oldDir)
	if err != nil {
		return nil, err
	}
	after, err := loadAsOnePackage(newDir)
	if err != nil {
		return nil, err
	}
	var found []string
	for _, change := range apidiff.Changes(before, after).Changes {
		if !change.Compatible {
			found = append(found, strings.NewReplacer(public, "", hidden, "").Replace(change.Message))
		}
	}
	return found, nil
}

// A name's first letter tells apidiff whether an outside program can write it.
const public, hidden = "Public:", "hidden:"

func loadAsOnePackage(dir string) (*types.Package, error) {
	loaded, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedTypes | packages.NeedModule}, "./...")
	switch {
	case err != nil:
		return nil, err
	case packages.PrintErrors(loaded) > 0:
		return nil, errors.New(dir + " does not compile")
	case len(loaded) == 0:
		return nil, errors.New(dir + " has no packages")
	}
	whole := types.NewPackage(loaded[0].Module.Path, "module")
	for _, p := range loaded {
		path := strings.TrimPrefix(strings.TrimPrefix(p.PkgPath, p.Module.Path), "/")
		importable := p.Name != "main" && !strings.Contains("/"+path+"/", "/internal/")
		for _, name := range p.Types.Scope().Names() {
			object, prefix := p.Types.Scope().Lookup(name), hidden
			if importable && object.Exported() {
				prefix = public
			}
			whole.Scope().Insert(move(object, whole, prefix+path+"."+name))
		}
	}
	return whole, nil
}

// move gives a declaration another package and name.
func move(object types.Object, to *types.Package, name string) types.Object {
	switch o := object.(type) {
	case *types.TypeName:
		*o = *types.NewTypeName(o.Pos(), to, name, o.Type()) // in place, so that every use of the type follows
		return o
	case *types.Const:
		return types.NewConst(o.Pos(), to, name, o.Type(), o.Val())
	case *types.Func:
		return types.NewFunc(o.Pos(), to, name, o.Signature())
	default:
		return types.NewVar(o.Pos(), to, name, o.Type())
	}
}
