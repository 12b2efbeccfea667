package workflow

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"net/smtp"
	"strings"
	"time"

	"onefold/config"
)

func sendMail(ctx context.Context, server *config.SMTP, to []*mail.Address, n notice, now time.Time) error {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", server.Server)
	if err != nil {
		return err
	}
	// Package smtp takes no context, and closing is how to stop it.
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	context.AfterFunc(ctx, func() { _ = conn.Close() })

	client, err := greet(conn, server)
	if err == nil {
		err = submit(client, server.From, to, compose(server.From, to, n, now))
	}
	if err != nil {
		return fmt.Errorf("mail server %s: %w", server.Server, err)
	}
	return nil
}

func greet(conn net.Conn, server *config.SMTP) (*smtp.Client, error) {
	host, _, _ := net.SplitHostPort(server.Server) // Package config has checked it.
	secure := &tls.Config{MinVersion: tls.VersionTLS12}
	if server.TLS != nil {
		secure = server.TLS.Clone()
	}
	if secure.ServerName == "" {
		secure.ServerName = host
	}
	if server.Security == config.SMTPOverTLS {
		conn = tls.Client(conn, secure)
	}
	client, err := smtp.NewClient(conn, host)
	if err != nil {
		return nil, err
	}
	if server.Security == config.SMTPStartTLS {
		if offered, _ := client.Extension("STARTTLS"); !offered {
			return nil, errors.New(`it does not offer STARTTLS; set "security: none" to send unencrypted`)
		}
		if err := client.StartTLS(secure); err != nil {
			return nil, err
		}
	}
	if server.Username != "" {
		err = client.Auth(smtp.PlainAuth("", server.Username, server.Password.Reveal(), host))
	}
	return client, err
}

func submit(client *smtp.Client, from *mail.Address, to []*mail.Address, message []byte) error {
	if err := client.Mail(from.Address); err != nil {
		return err
	}
	for _, recipient := range to {
		if err := client.Rcpt(recipient.Address); err != nil {
			return err
		}
	}
	data, err := client.Data()
	if err != nil {
		return err
	}
	_, err = data.Write(message)
	if err := errors.Join(err, data.Close()); err != nil {
		return err
	}
	_ = client.Quit() // The server has taken the message.
	return nil
}

// compose keeps file names and errors out of the headers, and encodes all that it puts there.
func compose(from *mail.Address, to []*mail.Address, n notice, now time.Time) []byte {
	recipients := make([]string, len(to))
	for i, recipient := range to {
		recipients[i] = recipient.String()
	}
	var message bytes.Buffer
	for _, header := range [][2]string{
		{"From", from.String()},
		{"To", strings.Join(recipients, ",\r\n ")},
		{"Subject", mime.QEncoding.Encode("utf-8", n.Text)},
		{"Date", now.Format(time.RFC1123Z)},
		{"Message-ID", "<" + rand.Text() + "@onefold.invalid>"},
		{"Auto-Submitted", "auto-generated"},
		{"MIME-Version", "1.0"},
		{"Content-Type", "text/plain; charset=utf-8"},
		{"Content-Transfer-Encoding", "quoted-printable"},
	} {
		message.WriteString(header[0] + ": " + header[1] + "\r\n")
	}
	message.WriteString("\r\n")

	text := fmt.Sprintf("Run %d of workflow %s, due %s, %s.\n", n.Run, n.Workflow, n.Due.Format("2006-01-02 15:04 MST"), headlines[n.Event])
	if n.Detail != "" {
		text += "\n" + n.Detail + "\n"
	}
	if n.Missing != nil {
		text += "\nMissing:\n  " + strings.Join(n.Missing, "\n  ") + "\n"
	}
	body := quotedprintable.NewWriter(&message)
	_, _ = body.Write([]byte(text)) // A buffer takes everything.
	_ = body.Close()
	return message.Bytes()
}
