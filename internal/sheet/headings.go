package sheet

import (
	"regexp"
	"strings"
)

// The words by which a heading says what its column is for.
var (
	nameWords = set(`tag tagname name parameter param variable signal analyte analysis test determinand measurement sensor series metric channel item
		characteristic characteristicname constituent paramètre parametre parámetro parametro grootheid kenngröße messgröße analyse`)
	placeWords = set(`location site point station tank line basin reactor train stream outfall place
		messstelle messort probenahmestelle probenstelle probenahmeort ort becken straße locatie meetpunt monsterpunt lieu emplacement bassin
		punto ubicación lugar luogo ponto mesto lokacija plats provpunkt`)
	keyFillers   = set(`id code no nr number num desc description monitoring var de di du del muestreo prélèvement prelievo`)
	valueWords   = set(`value values result results reading val wert messwert waarde meetwaarde valeur valor valore resultaat ergebnis résultat resultado risultato`)
	valueFillers = set(`var measure measured numeric real final reported`)
	unitWords    = set(`unit units uom einheit maßeinheit eenheid unité unite unidad unidades unità unidade enhet enota jednostka`)
	remarkWords  = set(`remark remarks comment comments note notes bemerkung bemerkungen kommentar opmerking opmerkingen commentaire remarque remarques
		observations observaciones operator analyst initials`)
	// asideWords head what says nothing about the thing measured.
	asideWords = set(`by sampler technician tech user staff person signature weather sky wind day weekday dow month season
		bearbeiter bediener wetter wochentag weer météo opérateur operador`)
	shiftWords = set(`shift shifts schicht dienst ploeg poste équipe quart turno izmena batch cycle`)

	// Stems are found within run-together names such as "Anlname" and "Loccode".
	keyStems    = regexp.MustCompile(`(?i)^loc|^anl|^acode$|^anal[yi]|^param|^samp.*(?:name|loc|p[on]*i?n?t|site)|name$|naam$|stelle|punt|point$`)
	valueStems  = regexp.MustCompile(`(?i)(?:value|result|wert|waarde)$`)
	unitStems   = regexp.MustCompile(`(?i)(?:units?|uom|einheit)(?:code)?$`)
	limitColumn = regexp.MustCompile(`(?i)^(?:mdl|rl|mrl|dl|lod|loq|pql|bg|nwg|(?:method )?(?:det|rep|quant)\w*[ ._]*limit|nachweisgrenze|bestimmungsgrenze)$`)

	// What cells say where the heading is not known.
	streamWords = set(`influent effluent inf infl eff effl inlet outlet raw final primary secondary aeration basin tank reactor clarifier ras was digester
		upstream downstream outfall line train zulauf ablauf becken belebung straße rücklauf entrée sortie amont aval bassin
		entrada salida afluente efluente ingresso uscita dotok iztok inlopp utlopp`)
	shiftNames = set(`day days night nights morning afternoon evening swing graveyard early late am pm shift st nd rd
		tag nacht früh spät frühschicht spätschicht nachtschicht dag ochtend middag avond jour nuit matin soir mañana tarde noche día`)
)

func headsValues(heading string) bool { return wordsWithin(heading, valueFillers, valueWords) }

// headsNames is true of "Tank" but not of "Tank 1", which heads that tank's values.
func headsNames(heading string) bool {
	return !strings.ContainsAny(heading, "0123456789") && wordsWithin(heading, keyFillers, nameWords, placeWords)
}
