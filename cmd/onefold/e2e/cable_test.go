package e2e

import (
	endian "encoding/binary"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// cable is a node's only way to a single broker: in the broker's answers it puts its own address.
type cable struct {
	mu      sync.Mutex
	changed *sync.Cond
	// holds picks the requests that wait, by their kind.
	holds func(kmsg.Key) bool
}

func everything(kmsg.Key) bool    { return true }
func nothing(kmsg.Key) bool       { return false }
func producing(key kmsg.Key) bool { return key == kmsg.Produce }

// wire returns the site with a cable between its daemons and the broker. Its client has none.
func (s *site) wire() (wired *site, c *cable) {
	broker, err := netip.ParseAddrPort(s.brokers)
	if err != nil || !broker.Addr().IsLoopback() {
		s.t.Skipf("%s is not a single broker on loopback", s.brokers)
	}
	listener, err := net.Listen("tcp", netip.AddrPortFrom(broker.Addr(), 0).String())
	must(s.t, err)
	c = &cable{holds: nothing}
	c.changed = sync.NewCond(&c.mu)
	s.t.Cleanup(func() {
		_ = listener.Close()
		c.hold(nothing)
	})
	go c.serve(listener, broker)
	wired = new(*s)
	wired.brokers = listener.Addr().String()
	return wired, c
}

func (c *cable) hold(requests func(kmsg.Key) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.holds = requests
	c.changed.Broadcast()
}

func (c *cable) serve(listener net.Listener, broker netip.AddrPort) {
	advertised := func(a netip.AddrPort) string {
		return string(endian.BigEndian.AppendUint32([]byte(a.Addr().String()), uint32(a.Port())))
	}
	readdress := strings.NewReplacer(advertised(broker), advertised(netip.MustParseAddrPort(listener.Addr().String())))
	for node, err := listener.Accept(); err == nil; node, err = listener.Accept() {
		far, err := net.Dial("tcp", broker.String())
		if err != nil {
			_ = node.Close()
			continue
		}
		go carry(far, node, func(answer []byte) { copy(answer, readdress.Replace(string(answer))) })
		go carry(node, far, func(request []byte) {
			c.mu.Lock()
			defer c.mu.Unlock()
			for c.holds(kmsg.Key(endian.BigEndian.Uint16(request))) {
				c.changed.Wait()
			}
		})
	}
}

// carry passes on one frame after the other, each once look has returned.
func carry(from, to net.Conn, look func(body []byte)) {
	var size uint32
	for err := error(nil); err == nil && endian.Read(from, endian.BigEndian, &size) == nil; {
		frame := endian.BigEndian.AppendUint32(make([]byte, 0, 4+size), size)[:4+size]
		if _, err = io.ReadFull(from, frame[4:]); err == nil {
			look(frame[4:])
			_, err = to.Write(frame)
		}
	}
	_, _ = from.Close(), to.Close()
}
