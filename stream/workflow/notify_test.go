package workflow

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"maps"
	"mime/quotedprintable"
	"net"
	"net/http"
	"net/http/httptest"
	"net/mail"
	"net/textproto"
	"slices"
	"strings"
	"testing"
	"time"

	"onefold/config"
)

func TestWebhook(t *testing.T) {
	requests := make(chan string, 3)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		requests <- fmt.Sprint(r.Method, " ", r.Header.Get("Authorization"), " ", r.Header.Get("Idempotency-Key"), " ", string(body))
		if r.URL.Path != "/" {
			http.Redirect(w, r, "/", http.StatusFound)
		}
	}))
	engine, err := New(Options{Config: config.Default()})
	equal(t, err, nil)
	post := func(path string) string {
		hook := config.Webhook{URL: config.NewSecret(server.URL + path), Token: config.NewSecret("t")}
		return fmt.Sprint(engine.post(t.Context(), hook, "w/1/s", 7))
	}
	equal(t, post("/"), "<nil>")
	equal(t, <-requests, "POST Bearer t w/1/s 7")
	equal(t, post("/hunter2"), server.Listener.Addr().String()+" answered 302 Found")
	equal(t, len(requests), 1)

	server.Config.Handler = http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	if got := post("/hunter2"); !strings.HasPrefix(got, "post to ") || strings.Contains(got, "hunter2") {
		t.Errorf("from a server that hangs up: %s", got)
	}
	server.Close()
}

// mailbox is an SMTP server for one connection.
type mailbox struct {
	commands []string
	message  string
}

func (m *mailbox) serve(conn net.Conn, security config.SMTPSecurity, secure *tls.Config) {
	defer func() { _ = conn.Close() }()
	if security == config.SMTPOverTLS {
		conn = tls.Server(conn, secure)
	}
	text, reply := textproto.NewConn(conn), "220 ready"
	for text.PrintfLine("%s", reply) == nil {
		line, err := text.ReadLine()
		if err != nil {
			return
		}
		switch reply = "250 ok"; strings.Fields(line)[0] {
		case "EHLO":
			if security == config.SMTPStartTLS {
				reply = "250-hello\r\n250 STARTTLS"
			}
		case "STARTTLS":
			_ = text.PrintfLine("220 go ahead")
			text = textproto.NewConn(tls.Server(conn, secure))
			_, _ = text.ReadLine() // a new EHLO
		case "DATA":
			_ = text.PrintfLine("354 go ahead")
			data, _ := text.ReadDotBytes()
			m.message = string(data)
		case "AUTH":
			reply = "235 welcome"
			fallthrough
		default:
			m.commands = append(m.commands, line)
		}
	}
}

func mailThrough(t *testing.T, offered, wanted config.SMTPSecurity, n notice) (*mailbox, error) {
	t.Helper()
	certified := httptest.NewTLSServer(nil) // for its certificate
	certified.Close()
	roots := x509.NewCertPool()
	roots.AddCert(certified.Certificate())
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	box, served := new(mailbox), make(chan struct{})
	go func() {
		defer close(served)
		if conn, err := listener.Accept(); err == nil {
			box.serve(conn, offered, &tls.Config{Certificates: certified.TLS.Certificates})
		}
	}()
	err = sendMail(t.Context(), &config.SMTP{
		Server: listener.Addr().String(), Security: wanted, TLS: &tls.Config{RootCAs: roots},
		From: &mail.Address{Name: "Zoë\r\nBcc: x", Address: "flow@example.org"}, Username: "me", Password: config.NewSecret("pw"),
	}, []*mail.Address{{Address: "a@example.org"}, {Address: "b@example.org"}}, n, time.Now())
	equal(t, listener.Close(), nil)
	<-served
	return box, err
}

func TestEmail(t *testing.T) {
	n := notice{Text: "run w/1", Event: config.OnMissing, Workflow: "w", Run: 1, Missing: []string{"né.csv\n.\nBcc: c@example.org"}}
	for _, security := range []config.SMTPSecurity{config.SMTPStartTLS, config.SMTPOverTLS} {
		box, err := mailThrough(t, security, security, n)
		equal(t, err, nil)
		equal(t, box.commands, []string{"AUTH PLAIN AG1lAHB3", "MAIL FROM:<flow@example.org>", "RCPT TO:<a@example.org>", "RCPT TO:<b@example.org>", "QUIT"})
		message, err := mail.ReadMessage(strings.NewReader(box.message))
		if err != nil {
			t.Fatal(err)
		}
		equal(t, slices.Sorted(maps.Keys(message.Header)), strings.Fields(
			"Auto-Submitted Content-Transfer-Encoding Content-Type Date From Message-Id Mime-Version Subject To"))
		body, _ := io.ReadAll(quotedprintable.NewReader(message.Body))
		equal(t, string(body), "Run 1 of workflow w, due 0001-01-01 00:00 UTC, is missing files.\n\nMissing:\n  "+n.Missing[0]+"\n")
	}

	box, err := mailThrough(t, config.SMTPInClear, config.SMTPStartTLS, n)
	if !strings.Contains(fmt.Sprint(err), "does not offer STARTTLS") || box.commands != nil {
		t.Errorf("a server without TLS got %q: %v", box.commands, err)
	}
}
