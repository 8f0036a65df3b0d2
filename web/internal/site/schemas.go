package site

import (
	"path"
	"reflect"
	"strings"

	"github.com/danielgtaylor/huma/v2"
)

// releasedNames keeps the names of types that have moved since they were released.
var releasedNames = map[string]string{
	"site.Reason":        "Post-alarms-by-id-out-of-serviceRequest",
	"section.Problem":    "PlantfileProblem",
	"source.Certificate": "OpcuaCertificate",
	"source.Missing":     "OpcuaMissing",
	"source.TagVerdict":  "OpcuaTagVerdict",
	"source.Verdict":     "OpcuaVerdict",
}

// schemaName names a type in the OpenAPI document. The name depends on the type
// alone, and not on what was registered before it: two types of one name stop
// the server from starting, and one of them must be renamed.
func schemaName(t reflect.Type, hint string) string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if name, ok := releasedNames[t.String()]; ok {
		return name
	}
	name := huma.DefaultSchemaNamer(t, hint)
	if t.Kind() != reflect.Struct || t.PkgPath() == "" || strings.Contains(t.PkgPath(), "/web/internal/") {
		return name
	}
	// A type from outside web takes its package's name: lab.Result is LabResult.
	pkg := path.Base(t.PkgPath())
	if pkg == "source" {
		pkg = "opcua" // where its types were released
	}
	if strings.HasPrefix(strings.ToLower(name), strings.TrimSuffix(pkg, "s")) {
		return name
	}
	return strings.ToUpper(pkg[:1]) + pkg[1:] + name
}

// Reason is the body of a request that says only why.
type Reason struct {
	Reason string `json:"reason"`
}

// DescribeAs gives the type T the schema of the type that it is encoded like.
func DescribeAs[T, Like any](s *Site) {
	s.api.OpenAPI().Components.Schemas.RegisterTypeAlias(reflect.TypeFor[T](), reflect.TypeFor[Like]())
}
