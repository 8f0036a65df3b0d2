package plantfile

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

// readFormerNames reads the `formerly` of an entry in section.
func (r *reader) readFormerNames(section string, n node) []string {
	var names []string
	for _, item := range n.items() {
		name, ok := item.scalar()
		if !ok {
			continue
		}
		if r.former[section+" "+name] {
			item.errorf("%s is already given as a former name; only one entry can continue it", name)
		}
		r.former[section+" "+name] = true
		r.later(func() {
			_, inUse := r.units[name]
			if section == "controllers" {
				_, inUse = r.file.Controller(name)
			}
			if inUse {
				item.errorf("%s is still a name in this file; to give it to something else, first reload with the rename alone, then remove `formerly`", name)
			}
		})
		names = append(names, name)
	}
	return names
}
