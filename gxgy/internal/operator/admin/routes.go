package admin

func (s *Server) ownRoutes() []Route {
	return []Route{
		{"GET /healthz", Public, s.health},
		{"GET /readyz", Public, s.ready},
		{"GET /metrics", Read, s.serveMetrics},
		{"GET /v1/openapi.yaml", Public, serveDescription},
		{"GET /v1/status", Read, s.status},
		{"GET /v1/overview", Read, s.overview},
		{"GET /v1/catalog", AnyToken, s.catalog},
		{"GET /v1/peers", Read, s.listPeers},
		{"POST /v1/reload", Write, s.reload},
		{"GET /v1/audit", Read, s.audit},
		{"GET /v1/backup", Write, s.backup},

		{"GET /v1/accounts", Read, s.listAccounts},
		{"GET /v1/accounts/{id}", Read, s.getAccount},
		{"PUT /v1/accounts/{id}", Write, s.putAccount},
		{"PATCH /v1/accounts/{id}", Write, s.putAccount},
		{"POST /v1/accounts/{id}/topups", TopUp, s.topUp},
		{"POST /v1/accounts/{id}/vouchers", TopUp, s.redeemVoucher},
		{"POST /v1/accounts/{id}/adjustments", Write, s.adjust},
		{"POST /v1/accounts/{id}/bundles", Write, s.buyBundle},
		{"PATCH /v1/accounts/{id}/bundles/{holding}", Write, s.setRenewal},
		{"GET /v1/accounts/{id}/ledger", Read, s.listLedger},
		{"GET /v1/accounts/{id}/usage", Read, s.listUsage},
		{"GET /v1/accounts/{id}/sessions", Read, s.listSessions},
		{"GET /v1/accounts/{id}/statement", Read, s.statement},
		{"GET /v1/accounts/{id}/explain", Read, s.explain},
		{"GET /v1/accounts/{id}/trace", Read, s.trace},

		{"GET /v1/sessions", Read, s.listSessions},
		{"GET /v1/sessions/{application}/{session}", Read, s.getSession},
		{"DELETE /v1/sessions/{application}/{session}", Write, s.endSession},
		{"POST /v1/sessions/{application}/{session}/reauthorize", Write, s.reauthorize},
		{"PUT /v1/af-sessions/{session}", Write, s.putAFSession},
		{"DELETE /v1/af-sessions/{session}", Write, s.endAFSession},

		{"GET /v1/ledger", Read, s.listLedger},
		{"GET /v1/usage", Read, s.listUsage},
		{"GET /v1/reports/revenue", Read, s.revenue},
		{"GET /v1/reports/settlement", Read, s.settlement},
		{"POST /v1/import/accounts", Write, s.importAccounts},
		{"GET /v1/export/accounts", Read, s.exportAccounts},
		{"GET /v1/export/ledger", Read, s.exportLedger},
		{"GET /v1/export/usage", Read, s.exportUsage},
		{"GET /v1/export/unmatched", Read, s.exportUnmatched},
		{"DELETE /v1/unmatched", Write, s.deleteUnmatched},

		{"GET /v1/vouchers", Read, s.listBatches},
		{"POST /v1/vouchers", Write, s.makeVouchers},
		{"DELETE /v1/vouchers/{batch}", Write, s.voidBatch},

		{"GET /console/session", Public, s.whoIsSignedIn},
		{"POST /console/session", Public, s.signIn},
		{"DELETE /console/session", AnyToken, s.signOut},
	}
}
