# Sources that cite() and citet() know, in the order of the literature list. `text` is Markdown.
bentley2012:
  by: Bentley et al.
  year: 2012
  text: "Bentley, N., T.H. Kendrick, P.J. Starr and P.A. Breen. 2012. Influence plots and metrics: tools for better understanding fisheries catch-per-unit-effort standardizations. ICES Journal of Marine Science 69:84–88."
conn2010:
  by: Conn
  year: 2010
  text: "Conn, P.B. 2010. Hierarchical analysis of multiple noisy abundance indices. Canadian Journal of Fisheries and Aquatic Sciences 67:108–120."
cortes2002:
  by: Cortés
  year: 2002
  text: "Cortés, E. 2002. Analysis of catch rate series for large coastal sharks. Shark Bowl Working Document SB/02/12. NOAA Fisheries, Panama City."
dunn2005:
  by: Dunn and Smyth
  year: 2005
  text: "Dunn, P.K. and G.K. Smyth. 2005. Series evaluation of Tweedie exponential dispersion model densities. Statistics and Computing 15:267–280."
francis2011:
  by: Francis
  year: 2011
  text: "Francis, R.I.C.C. 2011. Data weighting in statistical fisheries stock assessment models. Canadian Journal of Fisheries and Aquatic Sciences 68:1124–1138."
gelman2000:
  by: Gelman et al.
  year: 2000
  text: "Gelman, A., Y. Goegebeur, F. Tuerlinckx and I. Van Mechelen. 2000. Diagnostic checks for discrete data regression models using posterior predictive simulations. Applied Statistics 49:247–268."
goodman1960:
  by: Goodman
  year: 1960
  text: "Goodman, L.A. 1960. On the exact variance of products. Journal of the American Statistical Association 55:708–713."
harvey1989:
  by: Harvey
  year: 1989
  text: "Harvey, A.C. 1989. Forecasting, structural time series models and the Kalman filter. Cambridge University Press."
lindgren2011:
  by: Lindgren et al.
  year: 2011
  text: "Lindgren, F., H. Rue and J. Lindström. 2011. An explicit link between Gaussian fields and Gaussian Markov random fields: the stochastic partial differential equation approach. Journal of the Royal Statistical Society B 73:423–498."
peterson2021:
  by: Peterson et al.
  year: 2021
  text: "Peterson, C.D., M.J. Wilberg, E. Cortés and R.J. Latour. 2021. Dynamic factor analysis to reconcile conflicting survey indices of abundance. ICES Journal of Marine Science. doi:10.1093/icesjms/fsab051."
rigby2008:
  by: Rigby et al.
  year: 2008
  text: "Rigby, R.A., D.M. Stasinopoulos and C. Akantziliotou. 2008. A framework for modelling overdispersed count data, including the Poisson-shifted generalized inverse Gaussian distribution. Computational Statistics & Data Analysis 53:381–393."
searle1980:
  by: Searle et al.
  year: 1980
  text: "Searle, S.R., F.M. Speed and G.A. Milliken. 1980. Population marginal means in the linear model: an alternative to least squares means. American Statistician 34:216–221."
thorson2016:
  by: Thorson and Kristensen
  year: 2016
  text: "Thorson, J.T. and K. Kristensen. 2016. Implementing a generic method for bias correction in statistical models using random effects, with spatial and population dynamics examples. Fisheries Research 175:66–74."
thorson2018:
  by: Thorson
  year: 2018
  text: "Thorson, J.T. 2018. Three problems with the conventional delta-model for biomass sampling data, and a computationally efficient alternative. Canadian Journal of Fisheries and Aquatic Sciences 75:1369–1382."
vanbuuren2001:
  by: van Buuren and Fredriks
  year: 2001
  text: "van Buuren, S. and M. Fredriks. 2001. Worm plot: a simple diagnostic device for modelling growth reference curves. Statistics in Medicine 20:1259–1277."
wood2011:
  by: Wood
  year: 2011
  text: "Wood, S.N. 2011. Fast stable restricted maximum likelihood and marginal likelihood estimation of semiparametric generalized linear models. Journal of the Royal Statistical Society B 73:3–36."
zuur2003a:
  by: Zuur et al.
  year: 2003a
  text: "Zuur, A.F., R.J. Fryer, I.T. Jolliffe, R. Dekker and J.J. Beukema. 2003a. Estimating common trends in multivariate time series using dynamic factor analysis. Environmetrics 14:665–685."
zuur2003b:
  by: Zuur et al.
  year: 2003b
  text: "Zuur, A.F., I.D. Tuck and N. Bailey. 2003b. Dynamic factor analysis to estimate common trends in fisheries time series. Canadian Journal of Fisheries and Aquatic Sciences 60:542–552."
