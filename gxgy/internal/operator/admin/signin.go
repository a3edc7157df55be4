package admin

import (
	"crypto/rand"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"
)

const (
	signInLife = 12 * time.Hour
	// maxSignIns is the most browsers that one token may have signed in. The oldest makes way.
	maxSignIns = 256
	csrfHeader = "X-CSRF-Token"
)

// signIn stands for a token in a browser, where no script can read it. It lasts
// no longer than the token does.
type signIn struct {
	token   digest
	csrf    string
	expires time.Time
}

// signIns holds them by the digest of their cookie.
type signIns struct {
	mu  sync.Mutex
	all map[digest]signIn
}

func (l *signIns) add(cookie string, in signIn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	var oldest digest
	count := 0
	for key, other := range l.all {
		if time.Now().After(other.expires) {
			delete(l.all, key)
		} else if other.token == in.token {
			count++
			if count == 1 || other.expires.Before(l.all[oldest].expires) {
				oldest = key
			}
		}
	}
	if count >= maxSignIns {
		delete(l.all, oldest)
	}
	l.all[digestOf(cookie)] = in
}

// cookieName has the port in it, because a browser shares cookies between the ports of a host.
func cookieName(r *http.Request) string {
	_, port, _ := net.SplitHostPort(r.Host)
	return "flowcharge" + port
}

func cookieOf(r *http.Request) digest {
	if cookie, err := r.Cookie(cookieName(r)); err == nil {
		return digestOf(cookie.Value)
	}
	return digest{}
}

func (l *signIns) of(r *http.Request) (signIn, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	in, ok := l.all[cookieOf(r)]
	return in, ok && time.Now().Before(in.expires)
}

func setCookie(w http.ResponseWriter, r *http.Request, value string, life time.Duration) {
	http.SetCookie(w, &http.Cookie{
		Name: cookieName(r), Value: value, Path: "/", MaxAge: int(life.Seconds()), HttpOnly: true,
		SameSite: http.SameSiteStrictMode,
		Secure:   r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https",
	})
}

// signedIn is empty for a browser that is not.
type signedIn struct {
	caller
	CSRF  string `json:"csrf,omitzero"`
	Pages []Page `json:"pages,omitzero"`
}

// Page is a further page of the console. Module is the URL of an ES module whose default export draws it.
type Page struct {
	Path   string `json:"path"`
	Title  string `json:"title"`
	Module string `json:"module"`
}

// AddPage puts a page in the console's menu.
func (s *Server) AddPage(p Page) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pages = append(s.pages, p)
}

func (s *Server) welcome(w http.ResponseWriter, c caller, in signIn) error {
	s.mu.Lock()
	pages := s.pages
	s.mu.Unlock()
	return WriteJSON(w, signedIn{c, in.csrf, pages})
}

func (s *Server) signIn(w http.ResponseWriter, r *http.Request) error {
	if err := http.NewCrossOriginProtection().Check(r); err != nil {
		return Problemf(http.StatusForbidden, "sign in from the console's own page")
	}
	body, err := ReadJSON[struct {
		Token string `json:"token"`
	}](w, r)
	if err != nil {
		return err
	}
	in := signIn{digestOf(strings.TrimSpace(body.Token)), rand.Text(), time.Now().Add(signInLife)}
	c, ok := s.tokenWith(in.token)
	if !ok {
		return Problemf(http.StatusUnauthorized, "the token is not one of this node's")
	}
	cookie := rand.Text()
	s.signIns.add(cookie, in)
	setCookie(w, r, cookie, signInLife)
	return s.welcome(w, c, in)
}

func (s *Server) whoIsSignedIn(w http.ResponseWriter, r *http.Request) error {
	in, live := s.signIns.of(r)
	if c, known := s.tokenWith(in.token); live && known {
		return s.welcome(w, c, in)
	}
	return WriteJSON(w, signedIn{})
}

func (s *Server) signOut(w http.ResponseWriter, r *http.Request) error {
	s.signIns.mu.Lock()
	delete(s.signIns.all, cookieOf(r))
	s.signIns.mu.Unlock()
	setCookie(w, r, "", -time.Second)
	return noContent(w, nil)
}
