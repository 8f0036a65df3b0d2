package main

import (
	"context"
	"fmt"
	"os"

	"github.com/rotifer-scada/rotifer/sim/demo"
)

type simCommand struct {
	Listen    string  `help:"The address for OPC UA clients, on loopback." default:"127.0.0.1:4840" env:"ROTIFER_SIM_LISTEN" placeholder:"ADDR"`
	Speed     float64 `help:"Plant seconds per real second. 'serve' keeps real time, so leave it at 1 for that." default:"1" placeholder:"N"`
	PlantFile string  `help:"Write a plant file for it here, for 'rotifer serve'." placeholder:"FILE"`
}

func (c *simCommand) Run(ctx context.Context, con *console) error {
	if _, err := os.Stat(c.PlantFile); err == nil && !demo.Wrote(c.PlantFile) {
		return fmt.Errorf("%s exists, and is not the simulator's to replace", c.PlantFile)
	}
	plant, err := demo.Open(demo.Options{Address: c.Listen, Speed: c.Speed, PlantFile: c.PlantFile})
	if err != nil {
		return err
	}
	defer plant.Close()
	fmt.Fprintln(con.out, "The simulated PLC is at", plant.Endpoint())
	if c.PlantFile != "" {
		fmt.Fprintln(con.out, "Control it with: rotifer serve --config", c.PlantFile)
	}
	plant.Run(ctx, nil)
	return nil
}
