// Every loss: FINSUM_LOSS(Name) declares Loss::kName, whose file in losses/ defines MakeNameLoss.
// New ones go at the end, since programs may rely on the released values.
FINSUM_LOSS(Logistic)
FINSUM_LOSS(Squared)
FINSUM_LOSS(SquaredHinge)
FINSUM_LOSS(Huber)
FINSUM_LOSS(Poisson)
FINSUM_LOSS(Multinomial)
FINSUM_LOSS(Gamma)
FINSUM_LOSS(Tweedie)
FINSUM_LOSS(NegativeBinomial)
