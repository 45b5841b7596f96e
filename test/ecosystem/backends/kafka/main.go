// A simulated Kafka broker on 127.0.0.1. Its argument is the port.
// It has a module of its own, since it needs a newer franz-go than Jaeger does.
package main

import (
	"fmt"
	"log"
	"os"
	"strconv"

	"github.com/twmb/franz-go/pkg/kfake"
)

func main() {
	port, err := strconv.Atoi(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	if _, err := kfake.NewCluster(kfake.Ports(port), kfake.SeedTopics(1, "orders", "refunds")); err != nil {
		log.Fatal(err)
	}
	fmt.Println("ready")
	select {}
}
