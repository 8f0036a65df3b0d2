package scaffold_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/scaffold"
)

const (
	kepware = "Tag Name,Address,Data Type,Respect Data Type,Client Access,Scan Rate,Scaling,Raw Low,Raw High,Scaled Low,Scaled High,Scaled Data Type,Eng Units,Description\n" +
		"Tank.DO,40011,Word,1,RO,100,Linear,0,4095,0,10,Float,mg/L,Oxygen\nTank.Label,40020.20H,String,1,R/W,100,,,,,,,,\n"
	panel = "Name\tConnection\tPLC tag\tDataType\tAddress\tComment [en-US]\tComment [de-DE]\tLinear scaling\tEnd value PLC\tStart value PLC\tEnd value HMI\tStart value HMI\n" +
		"Level\tHMI_1\t\"Tank 1.A\".Level[2]\tInt\t<No Value>\tLevel\tStand\tTrue\t27648\t0\t6.912\t0\nScreen\t<Internal tag>\t<No Value>\tInt\t<No Value>\t<No Value>\t\tFalse\t10\t0\t100\t0.5\n"
	siemens = "nsu=http://www.siemens.com/simatic-s7-opcua;s="
)

func TestVendorsLists(t *testing.T) {
	for _, c := range []struct{ list, prefix, want, note string }{
		{kepware, "ns=2;s=Line.PLC.", "Tank.DO ns=2;s=Line.PLC.Tank.DO mg/L &{0 10} 0 read-only true", "left out: 1 (first in row 3)"},
		{"Name;Pfad;Datentyp;Logische Adresse;Kommentar;Hmi Writeable\nÜS Menge;Standard;Real;%ID64;;False\n", "", "ÜS Menge " + siemens + `"ÜS Menge"  <nil> 0 read-only true`, "S7-1500"},
		{strings.Replace(panel, `"Tank 1.A".Level[2]`, `"""Tank 1.A"".Level[2]"`, 1), "", "Level " + siemens + `"Tank 1.A"."Level"[2]  <nil> 0.00025 read-only false`, "WinCC"},
		{"Tag,Address\nDO,N7:0\n", "ns=4;s=", "DO ns=4;s=DO  <nil> 0 read-only false", ""},
	} {
		signals, notes, err := scaffold.TagList{NodePrefix: c.prefix}.Read(strings.NewReader(c.list))
		if err != nil || len(signals) != 1 {
			t.Errorf("%s: got %v, %v", c.want, signals, err)
			continue
		}
		s := signals[0]
		if got := fmt.Sprintf("%s %s %s %v %.6g read-only %v", s.Name, s.Node, s.Unit, s.Range, s.Scale, s.ReadOnly); got != c.want || !strings.Contains(strings.Join(notes, " "), c.note) {
			t.Errorf("got %s, want %s; %q", got, c.want, notes)
		}
	}
}

func TestAListWithoutNodesGetsOneMessage(t *testing.T) {
	for list, want := range map[string]string{
		kepware: "Kepware",
		"Name,Data type,Format adaptation,Connection,Address\nDO,Float,FloatToFloat,PLC1,\"DB1,DD4\"\nTS,Float,FloatToFloat,PLC1,\"DB1,DD8\"\n": "WinCC",
		"Name,Connection,PLC tag,Address\nDO,PLC1,<No Value>,%DB1.DBD4\n":                                                                       "absolute addresses",
		"Tag,Address\nDO,N7:0\nTS,N7:1\n": "--node-prefix",
	} {
		_, err := scaffold.ReadTagList(strings.NewReader(list))
		if err == nil || strings.Contains(err.Error(), "\n") || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "rotifer browse") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzVendorList(f *testing.F) {
	f.Add(kepware, "ns=2;s=")
	f.Add(panel, "")
	f.Fuzz(func(t *testing.T, list, prefix string) {
		signals, _, err := scaffold.TagList{NodePrefix: prefix}.Read(strings.NewReader(list))
		if err == nil {
			if _, err := scaffold.Write(scaffold.Plan{Template: "lab", Signals: signals}); err != nil {
				t.Error(err)
			}
		}
	})
}
