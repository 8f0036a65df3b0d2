package plantfile_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func TestRenamesCoverTagsAndAControllersResults(t *testing.T) {
	file, err := parseWithSRT(strings.NewReplacer(
		"mlss: {source", "mlss: {formerly: [basin.mlss, AIT101], source",
		"load: {", "load: {formerly: sludge, ", // a tag and a controller may have had one name
		"type: srt", "type: srt\n    formerly: sludge",
	).Replace(small))
	if err != nil {
		t.Fatal(err)
	}
	renames := file.Renames()
	for former, want := range map[string]string{
		"basin.mlss": "mlss", "AIT101": "mlss", "sludge": "load", "sludge.wasted": "age.wasted", "mlss": "", "age.wasted": "",
	} {
		if renames[former] != want {
			t.Errorf("%s became %q, want %q", former, renames[former], want)
		}
	}
	if want := 3 + len(file.Controllers[0].Results); len(renames) != want {
		t.Errorf("got %v, want %d renames", renames, want)
	}
}

func TestAFormerNameHasOneSuccessorAndNoPresentUse(t *testing.T) {
	for _, c := range []struct{ ofTag, ofController, moreTags, want string }{
		{ofTag: "tss", want: "5: tags.mlss.formerly: tss is still a name in this file"},
		{ofTag: "mlss", want: "mlss is still a name in this file"},
		{ofTag: "age.wasted", want: "age.wasted is still a name in this file"},
		{ofTag: "[old, old]", want: "tags.mlss.formerly[2]: old is already given"},
		{ofTag: "old", moreTags: "  b: {lab: true, formerly: old}\n", want: "11: tags.b.formerly: old is already given"},
		{ofTag: "'AIT 101'", want: "a tag's name starts with a letter"},
		{ofTag: "''", want: "a tag's name starts with a letter"},
		{ofTag: "{name: old}", want: "expected a single value"},
		{ofController: "age", want: "controllers.age.formerly: age is still a name in this file"},
		{ofController: "[old, old]", want: "formerly[2]: old is already given"},
		{ofController: "old.one", want: "a name starts with a letter"},
		{ofController: "[" + strings.Repeat("old,", 21) + "]", want: "at most 20 former names"},
		{ofController: "old", moreTags: "  old.wasted: {lab: true}\n", want: "controllers.age.formerly: old.wasted is still a name"},
		{ofController: "old", ofTag: "old.wasted", want: "controllers.age.formerly: old.wasted is already given"},
	} {
		_, err := parseWithSRT(strings.NewReplacer(
			"mlss: {source", "mlss: {formerly: "+c.ofTag+" , source",
			"controllers:", c.moreTags+"controllers:",
			"type: srt", "type: srt\n    formerly: "+c.ofController,
		).Replace(small))
		if problems, ok := errors.AsType[*plantfile.Problems](err); !ok || len(problems.List) != 1 || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got\n%v", c, err)
		}
	}
}
