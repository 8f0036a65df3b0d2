// Package bench measures the rotifer program from outside, on Linux: the PLC, the
// browsers and the baseline run in other processes, so that the processor time
// and memory are the server's alone. docs/performance.md has the commands.
package bench
