package admin

func (s *Server) ownRoutes() []Route {
	return []Route{
		{"GET /healthz", Public, s.health},
		{"GET /readyz", Public, s.ready},
		{"POST /v1/reload", Write, s.reload},

		{"GET /v1/accounts/{id}", Read, s.getAccount},
		{"PUT /v1/accounts/{id}", Write, s.putAccount},
		{"PATCH /v1/accounts/{id}", Write, s.putAccount},
		{"POST /v1/accounts/{id}/topups", TopUp, s.topUp},
		{"POST /v1/accounts/{id}/adjustments", Write, s.adjust},
		{"POST /v1/accounts/{id}/bundles", Write, s.buyBundle},
		{"PATCH /v1/accounts/{id}/bundles/{holding}", Write, s.setRenewal},
		{"GET /v1/accounts/{id}/ledger", Read, s.listLedger},
		{"GET /v1/accounts/{id}/usage", Read, s.listUsage},
		{"GET /v1/ledger", Read, s.listLedger},
		{"GET /v1/usage", Read, s.listUsage},
	}
}
