// Pricing is a service on the official Go SDK. It records the baggage that it is given, adds a member,
// and calls back the URL in its stockUrl parameter. It prints its own URL, and flushes on SIGTERM.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os/signal"
	"syscall"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/baggage"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/propagation"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

var propagator = propagation.NewCompositeTextMapPropagator(propagation.TraceContext{}, propagation.Baggage{})

type pricing struct{ tracer trace.Tracer }

func (p pricing) ServeHTTP(response http.ResponseWriter, request *http.Request) {
	ctx := propagator.Extract(request.Context(), propagation.HeaderCarrier(request.Header))
	ctx, span := p.tracer.Start(ctx, "GET /price", trace.WithSpanKind(trace.SpanKindServer))
	defer span.End()
	for _, member := range baggage.FromContext(ctx).Members() {
		span.SetAttributes(attribute.String("baggage."+member.Key(), member.Value()))
	}
	stock, err := p.askStock(ctx, request.URL.Query().Get("stockUrl"))
	if err != nil {
		http.Error(response, err.Error(), http.StatusBadGateway)
		return
	}
	fmt.Fprintf(response, "4 EUR, %s", stock)
}

func (p pricing) askStock(ctx context.Context, url string) ([]byte, error) {
	ctx, err := withBaggage(ctx, "price.label", "4 €, net; x=y+z")
	if err != nil {
		return nil, err
	}
	ctx, span := p.tracer.Start(ctx, "ask stock", trace.WithSpanKind(trace.SpanKindClient))
	defer span.End()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	propagator.Inject(ctx, propagation.HeaderCarrier(request.Header))
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return io.ReadAll(response.Body)
}

func withBaggage(ctx context.Context, key, value string) (context.Context, error) {
	member, err := baggage.NewMemberRaw(key, value)
	if err != nil {
		return nil, err
	}
	members, err := baggage.FromContext(ctx).SetMember(member)
	return baggage.ContextWithBaggage(ctx, members), err
}

func run() error {
	ctx := context.Background()
	terminated, stop := signal.NotifyContext(ctx, syscall.SIGTERM)
	defer stop()

	exporter, err := otlptracehttp.New(ctx)
	if err != nil {
		return err
	}
	provider := sdktrace.NewTracerProvider(sdktrace.WithBatcher(exporter))

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	server := &http.Server{Handler: pricing{provider.Tracer("pricing")}}
	go server.Serve(listener)
	fmt.Printf("http://%s\n", listener.Addr())

	<-terminated.Done()
	return errors.Join(server.Shutdown(ctx), provider.Shutdown(ctx))
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}
