package plantfile

import "github.com/rotifer-scada/rotifer/server/internal/section"

// Renames maps each former name of a tag to its present one. A renamed
// controller renames its results.
func (f *File) Renames() map[string]string {
	renames := map[string]string{}
	for _, tag := range f.Tags {
		for _, former := range tag.Formerly {
			renames[former] = tag.Name
		}
	}
	for _, c := range f.Controllers {
		for _, former := range c.Formerly {
			for _, result := range c.Results {
				renames[former+"."+result.Key] = c.Name + "." + result.Key
			}
		}
	}
	return renames
}

// readFormerNames reads the `formerly` of an entry in the section with this key.
func (r *reader) readFormerNames(key string, n section.Node) []string {
	var names []string
	for _, item := range n.Items() {
		name, ok := item.Scalar()
		if !ok {
			continue
		}
		if r.former[key+" "+name] {
			item.Errorf("%s is already given as a former name; only one entry can continue it", name)
		}
		r.former[key+" "+name] = true
		r.doc.Later(func() {
			_, inUse := r.doc.Lookup(name)
			if key == "controllers" {
				_, inUse = r.file.Controller(name)
			}
			if inUse {
				item.Errorf("%s is still a name in this file; to give it to something else, first reload with the rename alone, then remove `formerly`", name)
			}
		})
		names = append(names, name)
	}
	return names
}
