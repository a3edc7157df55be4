package node

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/configs"
)

// digests sums up what all nodes of a cluster must agree on. It goes by the
// values that were read, so comments, layout, listeners and secrets do not count.
func digests(cfg *configs.Config) map[string]string {
	node := cfg.Node
	node.OriginHost = ""
	hooks := slices.Clone(cfg.Webhooks)
	for i, hook := range hooks {
		hooks[i] = configs.Webhook{URL: hook.URL, Events: hook.Events}
	}
	return map[string]string{
		"node settings": digest(node), "session limits": digest(cfg.Sessions), "record settings": digest(cfg.Records),
		"webhooks": digest(hooks), "rules": digest(cfg.Rules), "bundles": digest(cfg.Bundles), "plans": digest(cfg.Plans),
	}
}

func digest[T any](value T) string {
	sum := sha256.Sum256([]byte(spell(reflect.ValueOf(value))))
	return fmt.Sprintf("%x", sum[:8])
}

// spell writes a value out without its addresses. It leaves out fields that are
// zero, so that a release which adds one still agrees with the release before.
func spell(v reflect.Value) string {
	var parts []string
	switch v.Kind() {
	case reflect.Invalid, reflect.Func:
		return ""
	case reflect.Pointer, reflect.Interface:
		return spell(v.Elem())
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			parts = append(parts, spell(v.Index(i)))
		}
	case reflect.Map:
		for key, value := range v.Seq2() {
			parts = append(parts, spell(key)+":"+spell(value))
		}
		slices.Sort(parts)
	case reflect.Struct:
		if v.Type() == reflect.TypeFor[time.Location]() {
			return v.FieldByName("name").String() // the rest depends on the machine and the day
		}
		for field, value := range v.Fields() {
			if !value.IsZero() {
				parts = append(parts, field.Name+":"+spell(value))
			}
		}
	default:
		return fmt.Sprintf("%#v", v)
	}
	return "{" + strings.Join(parts, " ") + "}"
}
