package api_test

import (
	"context"
	"errors"
	"net"
	"net/http"
	"testing"

	"onefold/sinks/api"
)

// watchedListener tells when it is closed.
type watchedListener struct {
	net.Listener
	closed func()
}

func (l *watchedListener) Close() error {
	defer l.closed()
	return l.Listener.Close()
}

func TestServeFinishesRequestsUnderWay(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	running, stop := context.WithCancel(t.Context())
	listening, closed := context.WithCancel(t.Context())
	served := make(chan error)
	go func() {
		served <- api.Serve(running, &watchedListener{listener, closed}, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			stop()
			<-listening.Done()
			w.WriteHeader(http.StatusAccepted)
		}))
	}()
	response, err := http.Get("http://" + listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(response.Body.Close(), <-served); err != nil || response.StatusCode != http.StatusAccepted {
		t.Errorf("got %s, %v", response.Status, err)
	}
	if err := api.Serve(t.Context(), listener, http.NotFoundHandler()); !errors.Is(err, net.ErrClosed) {
		t.Errorf("a closed listener gives %v", err)
	}
}
