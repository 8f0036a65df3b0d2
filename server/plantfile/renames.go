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

// ControllerRenames maps each former name of a controller to its present one.
func (f *File) ControllerRenames() map[string]string {
	renames := map[string]string{}
	for _, c := range f.Controllers {
		for _, former := range c.Formerly {
			renames[former] = c.Name
		}
	}
	return renames
}

const (
	givenTwice = "%s is already given as a former name; only one entry can continue it"
	stillInUse = "%s is still a name in this file; to give it to something else, first reload with the rename alone, then remove `formerly`"
)

// readFormerTags reads a tag's `formerly`.
func (r *reader) readFormerTags(n section.Node) []string {
	var names []string
	for _, item := range n.Items() {
		if name, ok := item.Scalar(); ok {
			item.CheckTagName(name)
			r.doc.Later(func() { r.claimFormerTag(item, name) })
			names = append(names, name)
		}
	}
	return names
}

// claimFormerTag reports whether one entry alone continues the tag of this name.
func (r *reader) claimFormerTag(at section.Node, name string) bool {
	switch _, inUse := r.doc.Lookup(name); {
	case inUse:
		at.Errorf(stillInUse, name)
	case r.formerTags[name]:
		at.Errorf(givenTwice, name)
	default:
		r.formerTags[name] = true
		return true
	}
	return false
}

// readFormerControllers reads a controller's `formerly`, which also claims the
// former names of its results.
func (r *reader) readFormerControllers(controller string, n section.Node) []string {
	const most = 20 // each makes a former name for every result
	if n.Len() > most {
		n.Errorf("a controller has at most %d former names", most)
		return nil
	}
	var names []string
	for _, item := range n.Items() {
		if name, ok := item.Scalar(); ok {
			item.CheckName(name)
			r.doc.Later(func() { r.claimFormerController(item, name, controller) })
			names = append(names, name)
		}
	}
	return names
}

func (r *reader) claimFormerController(at section.Node, name, present string) {
	switch _, inUse := r.file.Controller(name); {
	case inUse:
		at.Errorf(stillInUse, name)
	case r.formerControllers[name]:
		at.Errorf(givenTwice, name)
	default:
		r.formerControllers[name] = true
		c, _ := r.file.Controller(present)
		for _, result := range c.Results {
			if !r.claimFormerTag(at, name+"."+result.Key) {
				return
			}
		}
	}
}
