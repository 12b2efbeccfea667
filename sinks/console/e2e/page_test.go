package e2e

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// page is an answer, after any redirects.
type page struct {
	user
	address *url.URL
	status  int
	header  http.Header
	body    string
	// text has a space for each tag or run of spaces.
	text     string
	elements []*html.Node
}

func parse(u user, response *http.Response, body string) *page {
	p := &page{user: u, address: response.Request.URL, status: response.StatusCode, header: response.Header, body: body}
	root, err := html.Parse(strings.NewReader(body))
	must(u.t, err)
	for node := range root.Descendants() {
		if node.Type == html.ElementNode {
			p.elements = append(p.elements, node)
		}
	}
	p.text = textOf(root)
	return p
}

func textOf(root *html.Node) string {
	var words []string
	for node := range root.Descendants() {
		if node.Type == html.TextNode {
			words = append(words, strings.Fields(node.Data)...)
		}
	}
	return strings.Join(words, " ")
}

func attribute(node *html.Node, name string) string {
	if at := slices.IndexFunc(node.Attr, func(a html.Attribute) bool { return a.Key == name }); at >= 0 {
		return node.Attr[at].Val
	}
	return ""
}

func (p *page) says(status int, texts ...string) *page {
	p.t.Helper()
	for _, text := range texts {
		if !strings.Contains(p.text, text) {
			p.t.Fatalf("%s, with status %d, does not say %q:\n%s", p.address, p.status, text, p.text)
		}
	}
	if p.status != status {
		p.t.Fatalf("%s has status %d, not %d:\n%s", p.address, p.status, status, p.text)
	}
	return p
}

func (p *page) lacks(texts ...string) *page {
	p.t.Helper()
	for _, text := range texts {
		if strings.Contains(strings.ToLower(p.body), strings.ToLower(text)) {
			p.t.Fatalf("%s has %q:\n%s", p.address, text, p.text)
		}
	}
	return p
}

// links returns where the page's links lead.
func (p *page) links() (addresses []string) {
	p.t.Helper()
	for _, element := range p.elements {
		if href := attribute(element, "href"); element.Data == "a" {
			target, err := p.address.Parse(href)
			must(p.t, err)
			if target.Host != p.address.Host {
				p.t.Fatalf("%s links to %s", p.address, href)
			}
			addresses = append(addresses, target.RequestURI())
		}
	}
	return addresses
}

// follow takes the first link that has a text in its address.
func (p *page) follow(part string) *page {
	p.t.Helper()
	links := p.links()
	at := slices.IndexFunc(links, func(address string) bool { return strings.Contains(address, part) })
	if at < 0 {
		p.t.Fatalf("%s has no link to %s:\n%s", p.address, part, p.text)
	}
	return p.get(links[at])
}

// press sends the form of the first button with a label, as a browser would.
func (p *page) press(label string) *page {
	p.t.Helper()
	at := slices.IndexFunc(p.elements, func(n *html.Node) bool { return n.Data == "button" && strings.HasPrefix(textOf(n), label) })
	if at < 0 {
		p.t.Fatalf("%s has no button %q:\n%s", p.address, label, p.text)
	}
	button := p.elements[at]
	form, fields := button, []string{attribute(button, "name"), attribute(button, "value")}
	for form.Data != "form" {
		form = form.Parent
	}
	for node := range form.Descendants() {
		if node.Type == html.ElementNode && node.Data == "input" {
			fields = append(fields, attribute(node, "name"), attribute(node, "value"))
		}
	}
	return p.post(attribute(form, "action"), fields...)
}

// by gives the page to another user, as if they had forged its forms.
func (p *page) by(token string) *page {
	forged := *p
	forged.token = token
	return &forged
}

// crawl visits every page that links lead to from some.
func (u user) crawl(visit func(*page), queue ...string) {
	u.t.Helper()
	seen := map[string]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		if !seen[queue[0]] {
			seen[queue[0]] = true
			p := u.get(queue[0])
			visit(p)
			queue = append(queue, p.links()...)
		}
	}
}
