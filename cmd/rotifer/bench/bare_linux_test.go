package bench

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"
)

// asBareClient holds "ENDPOINT INTERVAL" in the process that is the baseline.
const asBareClient = "ROTIFER_BENCH_BARE_CLIENT"

// bareClient subscribes to every probe with gopcua, and only counts what comes.
type bareClient struct {
	*process
	questions io.Writer
}

func startBareClient(b *testing.B, endpoint string, interval time.Duration) *bareClient {
	b.Helper()
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), asBareClient+"="+endpoint+" "+interval.String())
	questions, err := cmd.StdinPipe()
	must(b, err)
	return &bareClient{start(b, cmd), questions}
}

func (c *bareClient) received() int {
	_, err := fmt.Fprintln(c.questions)
	must(c.b, err)
	count, err := strconv.Atoi(c.line())
	must(c.b, err)
	return count
}

func runBareClient(setting string) {
	check := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	ctx := context.Background()
	endpoint, period, _ := strings.Cut(setting, " ")
	interval, err := time.ParseDuration(period)
	check(err)
	client, err := opcua.NewClient(endpoint)
	check(err)
	check(client.Connect(ctx))
	messages := make(chan *opcua.PublishNotificationData, 100)
	subscription, err := client.Subscribe(ctx, &opcua.SubscriptionParameters{Interval: interval}, messages)
	check(err)
	items := make([]*ua.MonitoredItemCreateRequest, probes)
	for i := range items {
		items[i] = opcua.NewMonitoredItemCreateRequestWithDefaults(ua.NewStringNodeID(2, probeName(i)), ua.AttributeIDValue, uint32(i))
	}
	for batch := range slices.Chunk(items, 500) {
		_, err := subscription.Monitor(ctx, ua.TimestampsToReturnSource, batch...)
		check(err)
	}
	var count atomic.Int64
	go func() {
		for message := range messages {
			if changes, ok := message.Value.(*ua.DataChangeNotification); ok {
				count.Add(int64(len(changes.MonitoredItems)))
			}
		}
	}()
	for questions := bufio.NewScanner(os.Stdin); questions.Scan(); {
		fmt.Println(count.Load())
	}
}
